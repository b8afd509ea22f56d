#include "solvers/lasso/gram_lasso.hpp"

#include "cpu/dispatch.hpp"

namespace lariat {
namespace {

using Span = Eigen::Map<Vector>;

// A column with less than this share of its square outside the active columns' span counts as within it.
constexpr double kDependent = 1e-13;

}  // namespace

void GramLasso::set_size(Index size) {
  lengths_ = gram_.topLeftCorner(size, size).diagonal().cwiseMax(0).cwiseSqrt();
  coefficients_.conservativeResizeLike(Vector::Zero(size));
  direction_.resize(size);
}

void GramLasso::extend_gram(const Matrix& rows) {
  const Index size = rows.cols(), old = size - rows.rows();
  if (size > gram_.rows()) gram_.conservativeResize(size + size / 4, size + size / 4);
  gram_.block(old, 0, rows.rows(), size) = rows;
  gram_.block(0, old, old, rows.rows()) = rows.leftCols(old).transpose();
  set_size(size);
}

void GramLasso::set_gram(Matrix gram) {
  gram_ = std::move(gram);
  set_size(gram_.rows());
  factored_ = false;
}

void GramLasso::start_from(const Vector& coefficients) {
  coefficients_ = coefficients;
  factored_ = false;
}

void GramLasso::forward(double* x) {
  // A call to the kernel costs more than a short row does.
  const auto dot = [long_dot = kernels::widest_kernels().dot](double* a, double* b, Index size) {
    return size < 64 ? Span(a, size).dot(Span(b, size)) : long_dot(a, b, size);
  };
  for (Index i = 0; i < count(); ++i) x[i] = (x[i] - dot(row(i), x, i)) * row(i)[i];
}

void GramLasso::backward(double* x) {
  for (Index i = count() - 1; i >= 0; --i) {
    x[i] *= row(i)[i];
    Span(x, i) -= x[i] * Span(row(i), i);
  }
}

// Fails for a dependent column, and then leaves L^-1 G_Aj in the factor's next row.
bool GramLasso::append(Index j, double sign) {
  const Index k = count();
  if (k == factor_.rows()) factor_.conservativeResize(2 * k + 16, 2 * k + 16);
  for (Index i = 0; i < k; ++i) row(k)[i] = gram_(j, active_[i]);
  forward(row(k));
  const double pivot = gram_(j, j) - Span(row(k), k).squaredNorm();
  if (!(pivot > kDependent * gram_(j, j))) return false;
  row(k)[k] = 1 / std::sqrt(pivot);
  active_.push_back(j);
  signs_.push_back(sign);
  return true;
}

// Dropping a row leaves one entry above the diagonal in each later row. Rotations clear them.
void GramLasso::remove(Index position) {
  coefficients_[active_[position]] = 0;
  active_.erase(active_.begin() + position);
  signs_.erase(signs_.begin() + position);
  for (Index i = position; i < count(); ++i) {
    std::copy_n(row(i + 1), i + 2, row(i));
    row(i)[i + 1] = 1 / row(i)[i + 1];
  }
  for (Index i = position; i < count(); ++i) {
    const double inverse = 1 / std::sqrt(square(row(i)[i]) + square(row(i)[i + 1]));
    const double cosine = row(i)[i] * inverse, sine = row(i)[i + 1] * inverse;
    row(i)[i] = inverse;
    for (Index below = i + 1; below < count(); ++below) {
      const double left = row(below)[i], right = row(below)[i + 1];
      row(below)[i] = cosine * left + sine * right;
      row(below)[i + 1] = cosine * right - sine * left;
    }
  }
}

void GramLasso::refactor() {
  active_.clear();
  signs_.clear();
  for (Index j = 0; j < coefficients_.size(); ++j) {
    if (coefficients_[j] != 0 && !append(j, std::copysign(1.0, coefficients_[j]))) coefficients_[j] = 0;
  }
  factored_ = true;
}

// Moves the active coefficients by up to `most` times the direction. If one reaches zero first, it leaves the set,
// and this returns the length of the step.
std::optional<double> GramLasso::move_along(double most, const Vector& penalties) {
  Index blocking = -1;
  double step = most;
  for (Index i = 0; i < count(); ++i) {
    const bool has_kink = non_negative_ || penalties[active_[i]] > 0;
    if (!has_kink || signs_[i] * direction_[i] >= 0 || -coefficients_[active_[i]] / direction_[i] > step) continue;
    step = std::max(-coefficients_[active_[i]] / direction_[i], 0.0);
    blocking = i;
  }
  if (std::isinf(step)) return std::nullopt;
  for (Index i = 0; i < count(); ++i) coefficients_[active_[i]] += step * direction_[i];
  if (blocking < 0) return std::nullopt;
  // The only newcomer, leaving without having moved, would only come straight back.
  if (step == 0 && blocking + 1 == count() && (blocking == 0 || coefficients_[active_[blocking - 1]] != 0))
    barred_[active_[blocking]] = true;
  remove(blocking);
  return step;
}

bool GramLasso::minimise_on_face(const Vector& linear, const Vector& penalties) {
  for (Index i = 0; i < count(); ++i) direction_[i] = linear[active_[i]] - signs_[i] * penalties[active_[i]];
  forward(direction_.data());
  backward(direction_.data());
  for (Index i = 0; i < count(); ++i) direction_[i] -= coefficients_[active_[i]];
  return !move_along(1, penalties);
}

// Lists the columns that break the optimality conditions by more than rounding.
void GramLasso::find_violators(const Vector& linear, const Vector& penalties) {
  gradient_ = linear;
  double reach = 0;
  for (const Index j : active_) {
    gradient_ -= coefficients_[j] * gram().row(j).transpose();
    reach += std::abs(coefficients_[j]) * lengths_[j];
  }
  violators_.clear();
  for (Index j = 0; j < linear.size(); ++j) {
    const double excess = (non_negative_ ? gradient_[j] : std::abs(gradient_[j])) - penalties[j] * (1 + 1e-12);
    if (!(excess > 1e-14 * reach * lengths_[j]) || coefficients_[j] != 0 || barred_[j] || lengths_[j] == 0) continue;
    violators_.emplace_back(-excess / lengths_[j], j);
  }
}

// With many active columns a gradient is expensive, and a few newcomers seldom get in each other's way.
void GramLasso::enter_worst(const Vector& penalties) {
  const Index before = count(), most = std::min(1 + before / 16, std::ssize(violators_));
  std::partial_sort(violators_.begin(), violators_.begin() + most, violators_.end());
  enter(violators_.front().second, penalties);
  for (Index k = 1; k < most && count() > before; ++k) {
    const Index j = violators_[k].second;
    append(j, std::copysign(1.0, gradient_[j]));
  }
}

// A dependent column can replace active ones without changing the fit. That lowers the penalty until one of them
// leaves.
void GramLasso::enter(Index j, const Vector& penalties) {
  const double sign = std::copysign(1.0, gradient_[j]);
  while (!append(j, sign)) {
    direction_.head(count()) = -sign * Span(row(count()), count());
    backward(direction_.data());
    for (Index i = 0; i < count(); ++i) {
      if (std::abs(direction_[i]) * lengths_[active_[i]] < 1e-7 * lengths_[j]) direction_[i] = 0;
    }
    const std::optional<double> step = move_along(kInfinity, penalties);
    coefficients_[j] = step ? coefficients_[j] + sign * *step : 0;
    barred_[j] = !step;
    if (!step) return;
  }
}

bool GramLasso::solve(const Vector& linear, const Vector& penalties) {
  for (Index j = 0; j < penalties.size(); ++j) {
    if (coefficients_[j] == 0 || penalties[j] < kInfinity) continue;
    coefficients_[j] = 0;
    factored_ = false;
  }
  if (!factored_) refactor();
  for (Index i = 0; i < count(); ++i) {
    if (coefficients_[active_[i]] != 0) signs_[i] = std::copysign(1.0, coefficients_[active_[i]]);
  }
  barred_.assign(penalties.size(), false);
  for (Index step = 0; step < 100 + 30 * penalties.size(); ++step) {
    if (!minimise_on_face(linear, penalties)) continue;
    find_violators(linear, penalties);
    if (violators_.empty()) return coefficients_.allFinite();
    enter_worst(penalties);
  }
  return false;
}

}  // namespace lariat

#include "solvers/row_loss.hpp"

namespace lariat {

RowLoss::RowLoss(Matrix columns, const Vector& weights, bool intercept)
    : columns_(std::move(columns)), intercept_(intercept), is_held_(columns_.rows()) {
  coefficients.setZero(columns_.rows());
  const Vector shares = weights / weights.sum(), means = columns_ * shares;
  spreads.resize(columns_.rows());
  for (Index j = 0; j < spreads.size(); ++j)
    spreads[j] = std::sqrt((columns_.row(j).array() - means[j]).square().matrix().dot(shares));
  set_weights(weights);
  lengths_ = columns_.rowwise().norm().cwiseMax(1e-100);
  if (columns_.rows() < 4 * columns_.cols()) return;
  directions_ = (lengths_.cwiseInverse().asDiagonal() * columns_).cast<float>();
}

void RowLoss::set_weights(const Vector& weights) {
  weights_ = weights;
  means_ = intercept_ ? Vector(columns_ * Vector(weights / weights.sum())) : Vector::Zero(columns_.rows());
  stale_ = true;
}

void RowLoss::set_weighted_response(const Vector& weighted) {
  response_mean_ = intercept_ ? weighted.sum() / weights_.sum() : 0;
  centred_response_ = weighted - response_mean_ * weights_;
}

Vector RowLoss::fitted(const Vector& slopes) const {
  if (4 * (slopes.array() != 0).count() > slopes.size()) return columns_.transpose() * slopes;
  Vector sum = Vector::Zero(columns_.cols());
  for (Index j = 0; j < slopes.size(); ++j) {
    if (slopes[j] != 0) sum += slopes[j] * columns_.row(j).transpose();
  }
  return sum;
}

Vector RowLoss::weighted_residuals() const {
  return centred_response_.array() - weights_.array() * (fitted(coefficients).array() - means_.dot(coefficients));
}

Vector RowLoss::gradient() const { return columns_ * weighted_residuals(); }

void RowLoss::watch(const Vector& penalties) {
  const Vector residuals = weighted_residuals();
  if (directions_.size() == 0) {
    last_gradient_ = columns_ * residuals;
    watched_ = up_to(penalties.size());
    return;
  }
  const double size = residuals.norm() + 1e-300, error = 2e-7 * static_cast<double>(residuals.size() + 2);
  const Eigen::VectorXf unit = (residuals / size).cast<float>(), cosines = directions_ * unit;
  watched_ = where(penalties.size(),
                   [&](Index j) { return (std::abs(cosines[j]) + error) * lengths_[j] * size >= 0.9 * penalties[j]; });
  last_gradient_.resize(penalties.size());
  for (const Index j : watched_) last_gradient_[j] = columns_.row(j).dot(residuals);
}

Matrix RowLoss::whitened(const Indices& columns) const {
  const Eigen::ArrayXd roots = weights_.array().sqrt();
  Matrix out(columns.size(), columns_.cols());
  for (Index k = 0; k < out.rows(); ++k)
    out.row(k) = (columns_.row(columns[k]).array() - means_[columns[k]]) * roots.transpose();
  return out;
}

Quadratic RowLoss::quadratic(const Indices& columns) const {
  return {gram_of_rows(whitened(columns)), (columns_ * centred_response_)(columns),
          (centred_response_.array().square() / weights_.array()).sum() / 2};
}

// Along a ridge path, and from one Newton step to the next, the variances change only by a common factor.
Matrix RowLoss::kernel(const Vector& variances) const {
  const double factor = kernel_.size() > 0 ? variances.sum() / kernel_variances_.sum() : 0;
  if (factor > 0 && variances.isApprox(factor * kernel_variances_, 1e-14)) return factor * kernel_;
  kernel_variances_ = variances;
  return kernel_ = gram(variances.cwiseSqrt().asDiagonal() * columns_);
}

// For wide data, Woodbury's identity leaves a system over the rows.
LeastSquares::Solver RowLoss::ridge_solver(const Vector& curvatures) const {
  if (columns_.rows() <= columns_.cols()) return LeastSquares::ridge_solver(curvatures);
  const Vector variances = curvatures.cwiseMax(1e-8 * weights_.mean() * lengths_.cwiseAbs2()).cwiseInverse(),
               roots = weights_.cwiseSqrt(), shares = weights_ * (intercept_ ? 1 / weights_.sum() : 0);
  Matrix system = kernel(variances);
  system.colwise() -= Vector(system * shares);
  system.rowwise() -= Eigen::RowVectorXd(shares.transpose() * system);
  system = roots.asDiagonal() * system * roots.asDiagonal();
  system.diagonal().array() += 1;
  std::optional<Matrix> lower = cholesky(system);
  if (!lower) return {};
  return [this, variances, roots, factor = std::move(*lower)](const Vector& b) -> Vector {
    const Vector spread = variances.cwiseProduct(b), fits = fitted(spread).array() - means_.dot(spread);
    const Vector dual = roots.cwiseProduct(solve_cholesky(factor, Vector(roots.cwiseProduct(fits))));
    return spread - variances.cwiseProduct(columns_ * dual - means_ * dual.sum());
  };
}

// The columns outside the working set whose gradient passes this share of their penalty: the worst few of them.
Indices RowLoss::candidates(const Vector& penalties, double share) const {
  Indices found;
  std::ranges::copy_if(watched_, std::back_inserter(found), [&](Index j) {
    return std::abs(last_gradient_[j]) > share * penalties[j] + 1e-13 * spreads[j] && !is_held_[j];
  });
  const std::size_t most = 16 + working_.size() / 2;
  if (found.size() <= most) return found;
  const auto excess = [&](Index j) { return (penalties[j] - std::abs(last_gradient_[j])) / spreads[j]; };
  std::ranges::partial_sort(found, found.begin() + static_cast<Index>(most), {}, excess);
  found.resize(most);
  return found;
}

void RowLoss::hold(const Indices& more) {
  const Index old = std::ssize(working_), added = std::ssize(more);
  for (const Index j : more) is_held_[working_.emplace_back(j)] = true;
  if (std::exchange(stale_, false)) return solver_.set_gram(gram_of_rows(held_ = whitened(working_)));
  if (added == 0) return;
  held_.conservativeResize(old + added, columns_.cols());
  held_.bottomRows(added) = whitened(more);
  Matrix grown(old + added, old + added);
  grown.topLeftCorner(old, old) = solver_.gram();
  grown.bottomRows(added).noalias() = held_.bottomRows(added) * held_.transpose();
  grown.topRightCorner(old, added) = grown.bottomLeftCorner(added, old).transpose();
  solver_.extend_gram(std::move(grown));
}

void RowLoss::start_from(const Vector& start) {
  coefficients = start;
  hold(where(start.size(), [&](Index j) { return start[j] != 0 && !is_held_[j]; }));
  solver_.start_from(start(working_));
}

// A solution has at most one column for each row, so a far larger working set is mostly stale.
void RowLoss::shed() {
  working_.clear();
  is_held_.assign(is_held_.size(), false);
  stale_ = true;
  start_from(coefficients);
}

bool RowLoss::solve_lasso(const Vector& penalties) {
  // Taking in the columns that came close last time usually saves a pass over all of them.
  constexpr double kClose = 0.96;
  if (last_gradient_.size() == 0) watch(penalties);
  if (std::ssize(working_) > 4 * columns_.cols() + 100) shed();
  for (;;) {
    hold(candidates(penalties, kClose));
    const Vector linear = held_ * Vector(centred_response_.cwiseQuotient(weights_.cwiseSqrt()));
    const bool solved = solver_.solve(linear, penalties(working_));
    coefficients.setZero();
    coefficients(working_) = solver_.coefficients();
    if (!solved || std::ssize(working_) == penalties.size()) return solved;
    watch(penalties);
    if (candidates(penalties, 1 + 1e-12).empty()) return true;
  }
}

std::unique_ptr<LeastSquares> row_loss(Matrix columns, const Vector& response, const Vector& weights, bool intercept) {
  auto loss = std::make_unique<RowLoss>(std::move(columns), weights, intercept);
  loss->set_weighted_response(response.cwiseProduct(weights));
  return loss;
}

}  // namespace lariat

#include "solvers/lasso/sparse_lasso.hpp"

namespace lariat {

SparseLasso::SparseLasso(SparseHandle data, Vector weights, const Vector& means)
    : data_(std::move(data)),
      weights_(std::move(weights)),
      shifts_(data_->shifts + means),
      sums_(means.size()),
      curvatures_(means.size()),
      total_weight_(weights_.sum()) {
  for (Index j = 0; j < means.size(); ++j) {
    double sum = 0, squares = 0;
    data_->for_each_in(j, [&](Index i, double value) {
      sum += weights_[i] * value;
      squares += weights_[i] * square(value);
    });
    sums_[j] = data_->factors[j] * sum;
    const double uncentred = square(data_->factors[j]) * squares;
    const double centred = uncentred + shifts_[j] * (shifts_[j] * total_weight_ - 2 * sums_[j]);
    curvatures_[j] = centred > 1e-12 * uncentred ? centred : 0;
  }
}

void SparseLasso::move(Index column, double step) {
  const double scaled = step * data_->factors[column];
  data_->for_each_in(column, [&](Index i, double value) { residuals_[i] -= scaled * value * weights_[i]; });
  lift_ += step * shifts_[column];
  total_ -= step * (sums_[column] - shifts_[column] * total_weight_);
}

void SparseLasso::restart(const Vector& weighted_response, const Vector& coefficients) {
  residuals_ = weighted_response;
  lift_ = 0;
  total_ = residuals_.sum();
  for (Index j = 0; j < coefficients.size(); ++j) {
    if (coefficients[j] != 0) move(j, coefficients[j]);
  }
}

// Returns about the most that one step gained.
double SparseLasso::sweep(const Indices& columns, const Vector& penalties, Vector& coefficients) {
  double most = 0;
  for (const Index j : columns) {
    double product = 0;
    data_->for_each_in(j, [&](Index i, double value) { product += value * residuals_[i]; });
    const double score =
        data_->factors[j] * product + lift_ * sums_[j] - shifts_[j] * total_ + curvatures_[j] * coefficients[j];
    const double next = std::abs(score) > penalties[j] * (1 + 1e-12)
                            ? (score - std::copysign(penalties[j], score)) / curvatures_[j]
                            : 0;
    if (next == coefficients[j]) continue;
    const double step = next - std::exchange(coefficients[j], next);
    move(j, step);
    most = std::max(most, curvatures_[j] * square(step));
  }
  return most;
}

double SparseLasso::objective(const Vector& penalties, const Vector& coefficients) const {
  return ((residuals_ + lift_ * weights_).array().square() / weights_.array()).sum() / 2 +
         (coefficients.array() != 0).select(penalties.array() * coefficients.array().abs(), 0).sum();
}

// Anderson's: the mix of the last few sweeps whose changes most nearly cancel. It saves most where columns are alike.
void SparseLasso::extrapolate(const Matrix& history, const Indices& columns, const Vector& penalties,
                              Vector& coefficients) {
  const Index count = history.rows() - 1;
  Matrix products = gram_of_rows(history.bottomRows(count) - history.topRows(count));
  products.diagonal() *= 1 + 1e-12;
  const std::optional<Matrix> lower = cholesky(products);
  if (!lower) return;
  const Vector shares = solve_cholesky(*lower, Vector(Vector::Ones(count)));
  const Vector mixed = history.bottomRows(count).transpose() * (shares / shares.sum());
  const double before = objective(penalties, coefficients);
  const auto kept = std::tuple(residuals_, lift_, total_, coefficients);
  for (Index k = 0; k < mixed.size(); ++k)
    move(columns[k], mixed[k] - std::exchange(coefficients[columns[k]], mixed[k]));
  if (!(objective(penalties, coefficients) <= before * (1 + 1e-14)))
    std::tie(residuals_, lift_, total_, coefficients) = kept;
}

bool SparseLasso::solve(const Vector& weighted_response, const Vector& penalties, double tolerance,
                        Vector& coefficients) {
  constexpr Index kMostSweeps = 20000, kHistory = 6;
  const auto is_free = [&](Index j) { return penalties[j] < kInfinity && curvatures_[j] > 0; };
  const Indices free = where(penalties.size(), is_free);
  coefficients(where(penalties.size(), std::not_fn(is_free))).setZero();
  restart(weighted_response, coefficients);
  for (Index sweeps = 0; sweep(free, penalties, coefficients) > tolerance;) {
    const Indices active = where(penalties.size(), [&](Index j) { return coefficients[j] != 0; });
    Matrix history(kHistory, active.size());
    for (Index k = 0; sweep(active, penalties, coefficients) > tolerance && ++sweeps < kMostSweeps; ++k) {
      history.row(k % kHistory) = coefficients(active);
      if (k % kHistory == kHistory - 1) extrapolate(history, active, penalties, coefficients);
    }
    if (++sweeps >= kMostSweeps) return false;
  }
  return coefficients.allFinite();
}

}  // namespace lariat

#include "solvers/losses/row_loss.hpp"

namespace lariat {

RowLoss::RowLoss(std::shared_ptr<const Columns> columns, const Vector& weights, bool intercept, Accuracy accuracy,
                 const Vector& sizes)
    : columns_(std::move(columns)),
      intercept_(intercept),
      accuracy_(accuracy),
      descends_(columns_->sparse() && columns_->rows() * std::min(columns_->rows(), columns_->width()) > 1'000'000),
      is_held_(columns_->width()) {
  coefficients.setZero(columns_->width());
  spreads = sizes.size() > 0 ? sizes : columns_->spreads(weights);
  set_weights(weights);
}

void RowLoss::set_weights(const Vector& weights) {
  weights_ = weights;
  means_ = intercept_ ? columns_->transposed_times(weights / weights.sum()) : Vector::Zero(columns_->width());
  stale_ = true;
  descent_.reset();
}

void RowLoss::set_weighted_response(const Vector& weighted) {
  response_mean_ = intercept_ ? weighted.sum() / weights_.sum() : 0;
  centred_response_ = weighted - response_mean_ * weights_;
}

Vector RowLoss::weighted_residuals() const {
  return centred_response_.array() -
         weights_.array() * (columns_->times(coefficients).array() - means_.dot(coefficients));
}

Vector RowLoss::gradient() const { return columns_->transposed_times(weighted_residuals()); }

void RowLoss::watch(const Vector& penalties) {
  Vector bounds = 0.9 * penalties;
  bounds(working_).setConstant(kInfinity);
  watched_ = columns_->screen(weighted_residuals(), bounds, last_gradient_);
}

Matrix RowLoss::whitened(const Indices& columns) const {
  const Eigen::ArrayXd roots = weights_.array().sqrt();
  Matrix out = columns_->picked(columns);
  for (Index k = 0; k < out.rows(); ++k) out.row(k) = (out.row(k).array() - means_[columns[k]]) * roots.transpose();
  return out;
}

Quadratic RowLoss::quadratic(const Indices& columns) const {
  return {gram_of_rows(whitened(columns)), columns_->transposed_times(centred_response_)(columns),
          (centred_response_.array().square() / weights_.array()).sum() / 2};
}

// Along a ridge path, and from one Newton step to the next, the variances change only by a common factor.
Matrix RowLoss::kernel(const Vector& variances) const {
  const double factor = kernel_.size() > 0 ? variances.sum() / kernel_variances_.sum() : 0;
  if (factor > 0 && variances.isApprox(factor * kernel_variances_, 1e-14)) return factor * kernel_;
  kernel_variances_ = variances;
  return kernel_ = columns_->kernel(variances);
}

// For wide data, Woodbury's identity leaves a system over the rows.
LeastSquares::Solver RowLoss::ridge_solver(const Vector& curvatures) const {
  if (columns_->width() <= columns_->rows()) return LeastSquares::ridge_solver(curvatures);
  if (lengths_.size() == 0) lengths_ = columns_->lengths().cwiseMax(1e-100);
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
    const Vector spread = variances.cwiseProduct(b), fits = columns_->times(spread).array() - means_.dot(spread);
    const Vector dual = roots.cwiseProduct(solve_cholesky(factor, Vector(roots.cwiseProduct(fits))));
    return spread - variances.cwiseProduct(columns_->transposed_times(dual) - means_ * dual.sum());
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
  held_.conservativeResize(old + added, columns_->rows());
  held_.bottomRows(added) = whitened(more);
  solver_.extend_gram(held_.bottomRows(added) * held_.transpose());
}

void RowLoss::start_from(const Vector& start) {
  coefficients = start;
  if (descends_) return;
  hold(where(start.size(), [&](Index j) { return start[j] != 0 && !is_held_[j]; }));
  solver_.start_from(start(working_));
}

// A working set that is far larger than the solution is mostly stale, and every step pays for it.
void RowLoss::shed() {
  working_.clear();
  is_held_.assign(is_held_.size(), false);
  stale_ = true;
  start_from(coefficients);
}

// The tolerance is relative to the squared size of a residual, which in the scaled problem is about 1.
bool RowLoss::descend(const Vector& penalties) {
  if (!descent_) descent_.emplace(columns_->sparse(), weights_, means_);
  const double size = std::max(weights_.sum(), centred_response_.squaredNorm() / weights_.mean());
  return descent_->solve(centred_response_, penalties, size * (accuracy_ == Accuracy::full ? 1e-25 : 1e-9),
                         coefficients);
}

bool RowLoss::solve_lasso(const Vector& penalties) {
  if (descends_) return descend(penalties);
  // Taking in the columns that came close last time usually saves a pass over all of them.
  constexpr double kClose = 0.96;
  if (last_gradient_.size() == 0) watch(penalties);
  if (std::ssize(working_) > 2 * (solver_.coefficients().array() != 0).count() + 200) shed();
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

std::unique_ptr<LeastSquares> row_loss(std::unique_ptr<Columns> columns, const Vector& response, const Vector& weights,
                                       bool intercept, Accuracy accuracy) {
  auto loss = std::make_unique<RowLoss>(std::move(columns), weights, intercept, accuracy);
  loss->set_weighted_response(response.cwiseProduct(weights));
  return loss;
}

}  // namespace lariat

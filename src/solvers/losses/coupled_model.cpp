#include "solvers/losses/coupled_model.hpp"

namespace lariat {

Terms stacked_etas(const Columns& columns, const Vector& coefficients, const Vector& intercepts) {
  Terms eta(intercepts.size() * columns.rows());
  for (Index k = 0; k < intercepts.size(); ++k)
    eta.segment(k * columns.rows(), columns.rows()) =
        columns.times(coefficients.segment(k * columns.width(), columns.width())).array() + intercepts[k];
  return eta;
}

Vector stacked_gradient(const Columns& columns, const Terms& scores) {
  Vector out(scores.size() / columns.rows() * columns.width());
  for (Index k = 0; k * columns.rows() < scores.size(); ++k)
    out.segment(k * columns.width(), columns.width()) =
        columns.transposed_times(scores.segment(k * columns.rows(), columns.rows()));
  return out;
}

CoupledModel::CoupledModel(std::shared_ptr<const Columns> columns, Index outputs, Index free_intercepts, Vector sizes)
    : columns_(std::move(columns)), outputs_(outputs), free_(free_intercepts), rows_(columns_->rows()) {
  spreads = std::move(sizes);
  coefficients.setZero(spreads.size());
}

Terms CoupledModel::curve(const Terms& direction) const {
  Terms sum = Terms::Zero(direction.size());
  for (Index k = 0; k < outputs_; ++k)
    sum += coupling_(as_matrix(&direction[k * rows_], 1, rows_), k).transpose().array();
  return sum;
}

Vector CoupledModel::intercept_sums(const Terms& scores) const {
  return as_matrix(scores.data(), free_, rows_).rowwise().sum();
}

void CoupledModel::set_coupling(Coupling coupling) {
  coupling_ = std::move(coupling);
  cached_columns_.clear();
  if (free_ == 0) return;
  lifts_.resize(free_, outputs_ * rows_);
  Matrix own(free_, free_);
  for (Index k = 0; k < free_; ++k) {
    lifts_.row(k) = coupling_(Matrix::Ones(1, rows_), k);
    own.row(k) = intercept_sums(lifts_.row(k).transpose());
  }
  own.diagonal() *= 1 + 1e-12;
  intercept_lower_ = cholesky_or_fail(own, "the intercepts' curvature");
  lifts_ = solve_lower(intercept_lower_, lifts_);
}

void CoupledModel::set_point(const Terms& eta, const Terms& scores) {
  Terms rest = scores_ = scores + curve(eta);
  if (free_ > 0) rest -= (lifts_.transpose() * solve_lower(intercept_lower_, intercept_sums(scores_))).array();
  profiled_ = stacked_gradient(*columns_, rest);
}

Vector CoupledModel::intercepts() const {
  Vector all = Vector::Zero(outputs_);
  if (free_ == 0) return all;
  const Vector eta = stacked_etas(*columns_, coefficients, all);
  all.head(free_) =
      solve_upper(intercept_lower_, solve_lower(intercept_lower_, intercept_sums(scores_)) - lifts_ * eta);
  return all;
}

Vector CoupledModel::gradient() const {
  return stacked_gradient(*columns_, scores_ - curve(stacked_etas(*columns_, coefficients, intercepts())));
}

// The columns ascend, so each output's are one run of them.
Matrix CoupledModel::gram_of(const Indices& columns) const {
  std::vector<Range> runs(outputs_);
  Indices own;
  for (const Index j : columns) own.push_back(j % columns_->width());
  for (Index k = 0; k < outputs_; ++k)
    runs[k] = {k == 0 ? 0 : runs[k - 1].last,
               std::ranges::lower_bound(columns, (k + 1) * columns_->width()) - columns.begin()};
  const Matrix x = columns_->picked(own);
  Matrix gram(x.rows(), x.rows()), lifted(x.rows(), free_);
  for (Index a = 0; a < outputs_; ++a) {
    if (runs[a].size() == 0) continue;
    const Matrix rows = x.middleRows(runs[a].first, runs[a].size()), curved = coupling_(rows, a);
    for (Index b = 0; b <= a; ++b) {
      gram.block(runs[a].first, runs[b].first, runs[a].size(), runs[b].size()).noalias() =
          curved.middleCols(b * rows_, rows_) * x.middleRows(runs[b].first, runs[b].size()).transpose();
    }
    if (free_ > 0)
      lifted.middleRows(runs[a].first, runs[a].size()) = rows * lifts_.middleCols(a * rows_, rows_).transpose();
  }
  gram = gram.selfadjointView<Eigen::Lower>();
  return free_ > 0 ? Matrix(gram - gram_of_rows(lifted)) : gram;
}

Quadratic CoupledModel::quadratic(const Indices& columns) const {
  if (columns != cached_columns_) cached_gram_ = gram_of(cached_columns_ = columns);
  return {cached_gram_, profiled_(columns)};
}

}  // namespace lariat

#include "model/chain_model.hpp"

#include "lariat/error.hpp"

namespace lariat {

ChainModel::ChainModel(const Posterior& posterior)
    : by_sweeps(posterior.by_sweeps),
      joint_period(posterior.joint_period),
      column_length(posterior.column_length()),
      augmentation(posterior.augmentation) {
  const Index d = posterior.dimension(), n = posterior.rows.rows();
  if (n > 0 && augmentation == Augmentation::none)
    throw RunError("Gibbs sampling has no augmentation for this family.");
  const bool draws_sigma = posterior.kinds[d - 1] == SiteKind::scale;
  if (draws_sigma) freedom = posterior.strengths[d - 1] + 1;
  if ((sparse = posterior.sparse)) {
    columns.resize(sparse->raw.cols() + 1, 0);
    response = posterior.target;
    weights = posterior.row_weights;
    penalized = as_vector(posterior.strengths).head(size());
    column_length = sparse_columns(sparse)->lengths().mean() * std::sqrt(weights.mean());
    return;
  }
  const Matrix& data = n > 0 ? posterior.rows : posterior.root;
  columns = Matrix::Zero(draws_sigma ? d : d + 1, data.rows());
  columns.topRows(d) = data.transpose();
  if (n == 0) columns.row(size()) = draws_sigma ? Vector(-data.col(d - 1)) : posterior.target;
  weights = as_vector(posterior.strengths).tail(n);
  penalized = as_vector(posterior.strengths).head(size());
  if (by_sweeps) response = is_logistic() ? Vector::Ones(n) : Vector(columns.row(size()));
  if (by_sweeps && !is_logistic()) weights.setOnes(length());
  if (!by_sweeps && !is_logistic() && !is_wide()) gram = gram_of_rows(columns);
}

double ChainModel::log_likelihood(const Vector& margins) const {
  const auto m = margins.array();
  return (weights.array() * (m.min(0) - (1 + (-m.abs().min(100)).exp()).log())).sum();
}

}  // namespace lariat

#include "model/named_prior.hpp"

#include "base/algebra/special.hpp"

namespace lariat {

Indices with_named_prior(const Encoding& encoding) {
  if (likelihood_of(encoding).shape() == Shape::sigma && !encoding.is_censored) return {};
  const Indices active = encoding.active();
  return where(std::ssize(active), [&](Index k) { return std::ranges::binary_search(encoding.named, active[k]); });
}

Matrix named_root(const Design& design) {
  const Indices places = with_named_prior(design.encoding());
  if (places.empty()) return {};
  const Vector roots = (design.weights() / design.encoding().total_weight).cwiseSqrt();
  return cholesky_of_gram(roots.asDiagonal() * design.columns()->picked(places).transpose());
}

Matrix named_precision_root(const Design& design, Index dimension) {
  const Indices places = with_named_prior(design.encoding());
  Matrix root = Matrix::Zero(std::ssize(places), dimension);
  if (!places.empty()) root(Eigen::indexing::all, places) = named_root(design).transpose() / kNamedSd;
  return root;
}

double log_named_normaliser(const Design& design) {
  const Matrix root = named_root(design);
  return root.size() == 0 ? 0 : (log_determinant(root / kNamedSd) - static_cast<double>(root.rows()) * kLogTwoPi) / 2;
}

}  // namespace lariat

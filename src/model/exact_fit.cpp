#include "model/exact_fit.hpp"

namespace lariat {

Names exact_fit_of(const Design& design) {
  const Index p = design.size();
  // With few rows to spare, many small terms can be exact where a few large ones and some noise predict better.
  if (design.rows() <= p + 5 + p / 4) return {};
  // The ridge lets collinear columns through, and hardly moves the residual.
  Matrix products = gram(design.root());
  const Vector lengths = products.diagonal().cwiseSqrt();
  products.diagonal() *= 1 + 1e-13 * static_cast<double>(p + 1);
  const std::optional<Matrix> lower = cholesky(products);
  if (!lower) return {};
  const Vector slopes = solve_upper(*lower, lower->row(p).head(p)),
               terms = slopes.cwiseProduct(lengths.head(p)).cwiseAbs();
  if ((design.root().col(p) - design.root().leftCols(p) * slopes).norm() > 1e-5 * lengths[p]) return {};
  Indices used = where(p, [&](Index k) { return terms[k] > 1e-3 * lengths[p]; });
  std::ranges::stable_sort(used, std::greater(), [&](Index k) { return terms[k]; });
  const Indices active = design.encoding().active();
  Names names;
  for (const Index k : used) names.push_back(design.encoding().names[active[k]]);
  return names;
}

}  // namespace lariat

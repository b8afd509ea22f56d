#include "model/exact_fit.hpp"

namespace lariat {

Names exact_fit_of(const Design& design) {
  constexpr Index kSpareRows = 5;
  const Index p = design.size();
  if (design.rows() <= p + kSpareRows) return {};
  // The last pivot is the residual's length. The ridge lets collinear columns through, and is far below the test.
  Matrix products = gram(design.root());
  const Vector lengths = products.diagonal().cwiseSqrt();
  products.diagonal() *= 1 + 1e-13 * static_cast<double>(p + 1);
  const std::optional<Matrix> lower = cholesky(products);
  if (!lower || (*lower)(p, p) > 1e-5 * lengths[p]) return {};
  const Vector terms = solve_upper(*lower, lower->row(p).head(p)).cwiseProduct(lengths.head(p)).cwiseAbs();
  Indices used = where(p, [&](Index k) { return terms[k] > 1e-3 * lengths[p]; });
  std::ranges::stable_sort(used, std::greater(), [&](Index k) { return terms[k]; });
  const Indices active = design.encoding().active();
  Names names;
  for (const Index k : used) names.push_back(design.encoding().names[active[k]]);
  return names;
}

}  // namespace lariat

#include "model/collinearity.hpp"

#include <numeric>

namespace lariat {
namespace {

// Weighted sums of products of [X, y, 1]. A rare indicator needs every row, which costs a sparse design little.
Matrix moments_of(const Design& design) {
  constexpr Index kMostRows = 1000;
  const std::vector<Matrix>& folds = design.fold_moments();
  if (!folds.empty()) return std::accumulate(folds.begin() + 1, folds.end(), folds[0]);
  const Index step = design.is_sparse() ? 1 : blocks_of(design.rows(), kMostRows);
  const Indices rows = where(design.rows(), [&](Index i) { return i % step == 0; });
  return design.columns()->gram(rows, numbers_of(Vector(design.weights()(rows))));
}

}  // namespace

double largest_correlation(const Design& design) {
  constexpr Index kWidestSparse = 4000;
  const Index size = design.size();
  if (design.is_sparse() && size > kWidestSparse) return 0;
  const Matrix moments = moments_of(design);
  const double total = moments(size + 1, size + 1);
  const Vector means = moments.row(size + 1).head(size) / total;
  const Vector variances = moments.diagonal().head(size) / total - means.cwiseAbs2();
  // A column may be constant in the rows that were taken.
  const Indices varying = where(size, [&](Index j) { return variances[j] > 1e-9 * moments(j, j) / total; });
  double largest = 0;
  for (const Index j : varying) {
    for (const Index k : varying) {
      if (k >= j) break;
      largest = std::max(largest, square(moments(j, k) / total - means[j] * means[k]) / (variances[j] * variances[k]));
    }
  }
  return std::sqrt(largest);
}

}  // namespace lariat

#include "model/exact_fit.hpp"

namespace lariat {
namespace {

// A total or a difference has few terms. So few of very many columns cannot reach five digits by chance.
constexpr Index kMostTerms = 24;
constexpr double kExactResidual = 1e-5;

// Forward selection among the columns before the last, which is the response. It ends early at an exact fit.
Indices select_forward(const Matrix& root, Index count) {
  const Index p = root.cols() - 1;
  const Vector lengths = root.leftCols(p).colwise().squaredNorm();
  Vector residual = root.col(p), unexplained = lengths, products = root.leftCols(p).transpose() * residual;
  Matrix basis(0, root.rows());
  Indices chosen;
  while (std::ssize(chosen) < count && residual.norm() > kExactResidual * root.col(p).norm()) {
    const Terms gains =
        (unexplained.array() > 1e-9 * lengths.array()).select(products.array().square() / unexplained.array(), 0.0);
    Index best = 0;
    if (!(gains.maxCoeff(&best) > 0)) break;
    const Vector direction = (root.col(best) - basis.transpose() * (basis * root.col(best))).normalized();
    const Vector shares = root.leftCols(p).transpose() * direction;
    products -= direction.dot(residual) * shares;
    residual -= direction.dot(residual) * direction;
    unexplained -= shares.cwiseAbs2();
    basis.conservativeResize(basis.rows() + 1, Eigen::NoChange);
    basis.bottomRows(1) = direction.transpose();
    chosen.push_back(best);
  }
  return chosen;
}

// The columns that give the last one, the largest term first.
Indices exact_terms(const Matrix& root) {
  const Index p = root.cols() - 1;
  // The ridge lets collinear columns through, and hardly moves the residual.
  Matrix products = gram(root);
  const Vector lengths = products.diagonal().cwiseSqrt();
  products.diagonal() *= 1 + 1e-13 * static_cast<double>(p + 1);
  const std::optional<Matrix> lower = cholesky(products);
  if (!lower) return {};
  const Vector slopes = solve_upper(*lower, lower->row(p).head(p)),
               terms = slopes.cwiseProduct(lengths.head(p)).cwiseAbs();
  if ((root.col(p) - root.leftCols(p) * slopes).norm() > kExactResidual * lengths[p]) return {};
  Indices used = where(p, [&](Index k) { return terms[k] > 1e-3 * lengths[p]; });
  std::ranges::stable_sort(used, std::greater(), [&](Index k) { return terms[k]; });
  return used;
}

}  // namespace

Names exact_fit_of(const Design& design) {
  const Index p = design.size();
  const Matrix& root = design.root();
  // With few rows to spare, many small terms can be exact where a few large ones and some noise predict better.
  const bool has_rows_to_spare = design.rows() > p + 5 + p / 4;
  Indices columns = has_rows_to_spare ? up_to(p) : select_forward(root, std::min(kMostTerms, design.rows() / 4 - 1));
  if (columns.empty()) return {};
  columns.push_back(p);
  const Indices active = design.encoding().active();
  Names names;
  for (const Index k : has_rows_to_spare ? exact_terms(root) : exact_terms(root(Eigen::all, columns)))
    names.push_back(design.encoding().names[active[columns[k]]]);
  return names;
}

}  // namespace lariat

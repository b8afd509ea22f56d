#include "methods/chains/sums.hpp"
#include "model/posterior.hpp"
#include "solvers/ep/exact_mode.hpp"

namespace lariat {
namespace {

// Columns of m entries, one more than `root` has rows, that each sum to zero. With a weight of total / m for every
// entry, their Gram matrix is root' root. They are (0, root) under the reflection that takes the first axis to the
// direction of the ones.
Matrix centred_columns(const Matrix& root, double total) {
  const double length = std::sqrt(static_cast<double>(root.rows() + 1));
  const Vector first = root.colwise().sum() / length;
  Matrix columns(root.cols(), root.rows() + 1);
  columns << first, root.transpose().colwise() - first / (length - 1);
  return columns * (length / std::sqrt(total));
}

Terms equal_weights(Index rows, double total) { return Terms::Constant(rows, total / static_cast<double>(rows)); }

SummedRows gaussian_sums(const Design& design) {
  const double total = design.encoding().total_weight;
  const Matrix columns = centred_columns(design.root(), total);
  return {columns.topRows(design.size()), {columns.row(design.size()), equal_weights(columns.cols(), total)}};
}

// The sums are the information at the mode, under a mild ridge. The rows' etas then determine the coefficients, at
// which the ranks work out the exact likelihood.
SummedRows sharded_sums(kernels::CpuDevice& cpu, const Design& design, const SharedRows& rows) {
  constexpr double kMildPrecision = 2, kModeTolerance = 1e-2;
  const Exact exact = rows.likelihood(design);
  const Index p = design.size(), d = exact->dimension();
  Vector precisions = kMildPrecision * exact->units().cwiseAbs2().cwiseInverse();
  precisions.tail(d - p).setZero();
  const ExactMode mode = find_exact_mode(cpu, *exact, precisions, kModeTolerance);
  const Matrix information = mode.information + Matrix(precisions.asDiagonal());

  const bool has_intercept = d > p;
  const double total = has_intercept ? information(p, p) : design.encoding().total_weight;
  const Vector means = has_intercept ? Vector(information.col(p).head(p) / total) : Vector::Zero(p);
  const Matrix lower =
      cholesky_or_fail(information.topLeftCorner(p, p) - total * means * means.transpose(), "the information");
  Matrix all = Matrix::Ones(d, p + 1);
  all.topRows(p) = centred_columns(lower.transpose(), total).colwise() + means;
  Matrix to_point = Matrix::Zero(p + 1, p + 1);
  to_point.topRows(d) = solve_cholesky(cholesky_or_fail(gram_of_rows(all), "the information"), all);

  const double typical = design.likelihood().mean(has_intercept ? mode.point[p] : 0);
  return {all.topRows(p),
          {Terms::Constant(p + 1, typical), equal_weights(p + 1, total)},
          [exact, to_point](const Terms& eta, Terms* scores) {
            const LossSums sums = exact->sums_at(to_point * eta.matrix(), false);
            if (scores != nullptr) *scores = to_point.transpose() * sums.score;
            return -sums.loss;
          },
          gram(design.root().leftCols(p) * to_point.topRows(p)) / design.encoding().total_weight};
}

bool outnumbers_its_sums(const Design& design) {
  const Encoding& encoding = design.encoding();
  if (!design.likelihood().is_least_squares() || !encoding.groups.empty() || encoding.variants.size() > 0) return false;
  // A stored entry of a sparse matrix costs as much as several of a dense one.
  constexpr Index kSparseCost = 8;
  Index entries = design.rows() * design.size();
  if (design.is_sparse()) entries = std::min(entries, kSparseCost * design.columns()->sparse()->raw.nonZeros());
  return entries >= 2 * design.size() * (design.size() + 2);
}

}  // namespace

std::optional<SummedRows> summed_rows(kernels::CpuDevice& cpu, const Regression& regression) {
  const Design& design = *regression.design;
  if (regression.shared_rows) return sharded_sums(cpu, design, *regression.shared_rows);
  if (regression.is_sharded || outnumbers_its_sums(design)) return gaussian_sums(design);
  return std::nullopt;
}

}  // namespace lariat

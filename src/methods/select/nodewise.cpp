#include "methods/select/nodewise.hpp"

#include "runtime/in_order.hpp"
#include "solvers/lasso/gram_lasso.hpp"

namespace lariat {
namespace {

// Among more columns than this, each lasso sees only the flat ones and those most correlated with its own.
constexpr Index kMostUnconfined = 400, kNeighbours = 150, kNodeBlock = 16, kConfinedBlock = 256;
// Up to here the whole Gram matrix is kept, which saves forming each lasso's own.
constexpr Index kMostGramColumns = 6000;

// With far more rows than columns, a milder penalty leaves less bias and costs little width.
double penalty_for(double columns, double rows) { return std::sqrt(std::min(1.0, columns / rows) / rows); }

// It is the lasso whose penalty is in proportion to its own residual. While the same columns are in, the residual's
// square is linear in the penalty's, so a secant finds that point. Any residual gives a valid interval, so near will
// do. Returns the residual as a combination of the columns.
Vector square_root_lasso(GramLasso& lasso, Index j, const Vector& factors) {
  const Vector linear = lasso.gram().row(j);
  lasso.start_from(Vector::Zero(linear.size()));
  const double least = square(0.02) * linear[j];
  double assumed = linear[j], last_assumed = kNaN, last_found = kNaN;
  for (int round = 0;; ++round) {
    Vector penalties = std::sqrt(assumed) * factors;
    penalties[j] = kInfinity;
    lasso.solve(linear, penalties);
    const Vector& slopes = lasso.coefficients();
    const double found = linear[j] - slopes.dot(linear + lasso.gradient()),
                 slope = (found - last_found) / (assumed - last_assumed);
    const double secant = slope < 0.99 ? (found - slope * assumed) / (1 - slope) : found;
    const double next = std::max({secant, found / 9, least});
    if (round == 30 || std::abs(next / assumed - 1) < 0.05) return Vector::Unit(linear.size(), j) - slopes;
    last_found = found;
    last_assumed = std::exchange(assumed, next);
  }
}

class NodeLassos {
 public:
  NodeLassos(const Matrix& columns, const Vector& penalized, double count)
      : columns_(columns),
        lengths_(columns.rowwise().norm()),
        factors_(penalized.cwiseProduct(lengths_) * penalty_for(penalized.sum(), count)) {
    if (columns.rows() <= kMostGramColumns) {
      gram_ = gram_of_rows(columns);
    } else {
      rough_ = columns.cast<float>();
    }
  }

  bool is_confined() const { return columns_.rows() > kMostUnconfined; }

  // For each column: the count of its terms, the variance, and then the terms' columns and weights.
  Numbers operator()(Range nodes) const {
    Numbers out;
    GramLasso lasso;
    if (!is_confined()) lasso.set_gram(gram_);
    const Matrix products =
        gram_.size() > 0
            ? Matrix(gram_.middleRows(nodes.first, nodes.size()))
            : FloatMatrix(rough_.middleRows(nodes.first, nodes.size()) * rough_.transpose()).cast<double>();
    for (const Index j : indices_of(nodes)) {
      const Indices seen = is_confined() ? neighbours_of(j, products.row(j - nodes.first)) : up_to(columns_.rows());
      if (is_confined()) lasso.set_gram(gram_of(seen));
      const Index own = std::ranges::find(seen, j) - seen.begin();
      const Vector weights = square_root_lasso(lasso, own, factors_(seen)), with_columns = lasso.gram() * weights;
      const Indices used = where(weights.size(), [&](Index k) { return weights[k] != 0; });
      out.insert(out.end(), {static_cast<double>(used.size()), weights.dot(with_columns) / square(with_columns[own])});
      for (const Index k : used) out.push_back(static_cast<double>(seen[k]));
      for (const Index k : used) out.push_back(weights[k] / with_columns[own]);
    }
    return out;
  }

 private:
  Matrix gram_of(const Indices& seen) const {
    if (gram_.size() > 0) return gram_(seen, seen);
    FloatMatrix own(seen.size(), rough_.cols()), lower = FloatMatrix::Zero(own.rows(), own.rows());
    for (Index k = 0; k < own.rows(); ++k) own.row(k) = rough_.row(seen[k]);
    lower.selfadjointView<Eigen::Lower>().rankUpdate(own);
    return Matrix(lower.cast<double>()).selfadjointView<Eigen::Lower>();
  }

  Indices neighbours_of(Index j, const Vector& products) const {
    Vector sizes = (factors_.array() > 0).select(products.cwiseAbs().cwiseQuotient(lengths_), kInfinity);
    sizes[j] = kInfinity;
    Indices order = up_to(sizes.size());
    const Index count = std::min(sizes.size(), kNeighbours + (factors_.array() == 0).count());
    std::ranges::partial_sort(order, order.begin() + count, std::greater(), [&](Index k) { return sizes[k]; });
    order.resize(count);
    std::ranges::sort(order);
    return order;
  }

  const Matrix& columns_;
  Vector lengths_, factors_;
  Matrix gram_;
  FloatMatrix rough_;  // Without that, single precision is enough, since any residual gives a valid interval.
};

}  // namespace

std::vector<NodeResidual> node_residuals(Context& context, Checkpoint& checkpoint, const Matrix& columns,
                                         const Vector& penalized, double count) {
  const NodeLassos lassos(columns, penalized, count);
  const Index length = lassos.is_confined() ? kConfinedBlock : kNodeBlock;
  const Numbers packed = collect(context, checkpoint, "Separating the columns", blocks_of(columns.rows(), length),
                                 [&](Index block, int /*thread*/) {
                                   return lassos(Range{0, columns.rows()}.block(block, length));
                                 });
  std::vector<NodeResidual> residuals;
  for (auto at = packed.begin(); at != packed.end();) {
    const auto middle = at + 2 + static_cast<Index>(at[0]), end = middle + static_cast<Index>(at[0]);
    residuals.push_back({{at + 2, middle}, {middle, end}, at[1]});
    at = end;
  }
  return residuals;
}

}  // namespace lariat

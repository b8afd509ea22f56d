#include "methods/select/nodewise.hpp"

#include "runtime/in_order.hpp"
#include "solvers/row_loss.hpp"

namespace lariat {
namespace {

// The lasso of one column on the others, at any penalties.
using NodeSolver = std::function<const Vector&(const Vector& penalties)>;

// With far more rows than columns, a milder penalty leaves less bias and costs little width.
double penalty_for(double columns, double rows) { return std::sqrt(std::min(1.0, columns / rows) / rows); }

class NodeLassos {
 public:
  NodeLassos(const Matrix& columns, const Vector& penalized, double count)
      : columns_(columns),
        lengths_(columns.rowwise().norm()),
        factors_(penalized.cwiseProduct(lengths_) * penalty_for(penalized.sum(), count)) {
    if (columns.rows() <= std::max<Index>(300, 2 * columns.cols())) {
      gram_ = gram_of_rows(columns);
    } else {
      shared_ = dense_columns(columns);
    }
  }

  // For each column: the count of its terms, the variance, and then the terms' columns and weights.
  Numbers operator()(Range nodes) const {
    Numbers out;
    GramLasso lasso;
    lasso.set_gram(gram_);
    for (const Index j : indices_of(nodes)) {
      const Vector slopes = shared_ ? by_rows(j) : by_gram(j, lasso), z = residual(j, slopes);
      const double reach = z.dot(columns_.row(j));
      const Indices used = where(slopes.size(), [&](Index k) { return slopes[k] != 0 || k == j; });
      out.insert(out.end(), {static_cast<double>(used.size()), z.squaredNorm() / square(reach)});
      out.insert(out.end(), used.begin(), used.end());
      for (const Index k : used) out.push_back((k == j ? 1 : -slopes[k]) / reach);
    }
    return out;
  }

 private:
  Vector by_gram(Index j, GramLasso& lasso) const {
    const Vector linear = gram_.row(j);
    lasso.start_from(Vector::Zero(linear.size()));
    return square_root_lasso(j, [&](const Vector& penalties) -> const Vector& {
      lasso.solve(linear, penalties);
      return lasso.coefficients();
    });
  }

  Vector by_rows(Index j) const {
    RowLoss loss(shared_, Vector::Ones(columns_.cols()), false, Accuracy::full, lengths_);
    loss.set_weighted_response(columns_.row(j));
    return square_root_lasso(j, [&](const Vector& penalties) -> const Vector& {
      loss.solve_lasso(penalties);
      return loss.coefficients;
    });
  }

  Vector residual(Index j, const Vector& slopes) const {
    Vector z = columns_.row(j);
    for (Index k = 0; k < slopes.size(); ++k) {
      if (slopes[k] != 0) z -= slopes[k] * columns_.row(k).transpose();
    }
    return z;
  }

  // It is the lasso whose penalty is in proportion to its own residual. While the same columns are in, the residual's
  // square is linear in the penalty's, so a secant finds that point. Any residual gives a valid interval, so near will
  // do.
  Vector square_root_lasso(Index j, const NodeSolver& solve) const {
    const double least = square(0.02 * lengths_[j]);
    double assumed = square(lengths_[j]), last_assumed = kNaN, last_found = kNaN;
    for (int round = 0;; ++round) {
      Vector penalties = std::sqrt(assumed) * factors_;
      penalties[j] = kInfinity;
      const Vector& slopes = solve(penalties);
      const double found = residual(j, slopes).squaredNorm(), slope = (found - last_found) / (assumed - last_assumed);
      const double secant = slope < 0.99 ? (found - slope * assumed) / (1 - slope) : found;
      const double next = std::max({secant, found / 9, least});
      if (round == 30 || std::abs(next / assumed - 1) < 0.05) return slopes;
      last_found = found;
      last_assumed = std::exchange(assumed, next);
    }
  }

  const Matrix& columns_;
  Vector lengths_, factors_;
  Matrix gram_;
  std::shared_ptr<const Columns> shared_;
};

}  // namespace

std::vector<NodeResidual> node_residuals(Context& context, Checkpoint& checkpoint, const Matrix& columns,
                                         const Vector& penalized, double count) {
  constexpr Index kBlock = 16;
  const NodeLassos lassos(columns, penalized, count);
  const Numbers packed = collect(context, checkpoint, "Separating the columns", blocks_of(columns.rows(), kBlock),
                                 [&](Index block, int /*thread*/) {
                                   return lassos(Range{0, columns.rows()}.block(block, kBlock));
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

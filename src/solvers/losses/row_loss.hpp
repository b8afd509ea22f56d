// Weighted least squares held as rows, for wide data and for Newton steps. The lasso runs on a working set of columns,
// which grows until no other column violates the optimality conditions.
#pragma once

#include "solvers/lasso/gram_lasso.hpp"
#include "solvers/lasso/sparse_lasso.hpp"
#include "solvers/losses/loss.hpp"

namespace lariat {

class RowLoss final : public LeastSquares {
 public:
  /// `sizes` saves a pass over the columns to find their spreads.
  RowLoss(std::shared_ptr<const Columns> columns, const Vector& weights, bool intercept, Accuracy accuracy,
          const Vector& sizes = {});

  /// Call set_weighted_response after it.
  void set_weights(const Vector& weights);
  /// Each response times its weight, which stays finite where a Newton step's working response would not.
  void set_weighted_response(const Vector& weighted);

  bool solve_lasso(const Vector& penalties) override;
  void start_from(const Vector& start) override;
  Vector gradient() const override;
  Quadratic quadratic(const Indices& columns) const override;

 private:
  Solver ridge_solver(const Vector& curvatures) const override;
  /// X diag(variances) X', neither weighted nor centred.
  Matrix kernel(const Vector& variances) const;
  Matrix whitened(const Indices& columns) const;
  Vector weighted_residuals() const;
  void watch(const Vector& penalties);
  Indices candidates(const Vector& penalties, double share) const;
  void hold(const Indices& more);
  void shed();
  bool descend(const Vector& penalties);

  std::shared_ptr<const Columns> columns_;
  bool intercept_;
  Accuracy accuracy_;
  bool descends_;  // Whether the lasso is solved by coordinate descent instead
  std::optional<SparseLasso> descent_;
  Vector weights_, centred_response_;  // The latter is weighted too.
  Indices watched_;                    // Outside the working set, with a gradient near their penalty at the last pass
  Vector last_gradient_;

  Indices working_;
  std::vector<bool> is_held_;
  Matrix held_;  // The working set's whitened columns
  GramLasso solver_;
  bool stale_ = false;
  mutable Matrix kernel_;  // The latest one, at these variances
  mutable Vector kernel_variances_;
  mutable Vector lengths_;  // Of the columns, once a ridge has needed them
};

}  // namespace lariat

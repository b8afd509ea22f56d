// The quadratic that a Newton step minimises, for a family whose Hessian in the etas is not diagonal.
#pragma once

#include "solvers/losses/loss.hpp"

namespace lariat {

/// Each output's etas in turn.
Terms stacked_etas(const Columns& columns, const Vector& coefficients, const Vector& intercepts);
/// Its transpose, without the intercepts.
Vector stacked_gradient(const Columns& columns, const Terms& scores);

class CoupledModel final : public LeastSquares {
 public:
  /// Only the first `free_intercepts` outputs have one.
  CoupledModel(std::shared_ptr<const Columns> columns, Index outputs, Index free_intercepts, Vector sizes);

  void set_coupling(Coupling coupling);
  /// Expands about these etas, where the loss falls along `scores`.
  void set_point(const Terms& eta, const Terms& scores);

  bool solve_lasso(const Vector& penalties) override { return solve_composite({penalties}); }
  Vector intercepts() const override;
  Vector gradient() const override;
  Quadratic quadratic(const Indices& columns) const override;

 private:
  Terms curve(const Terms& direction) const;
  Vector intercept_sums(const Terms& scores) const;
  Matrix gram_of(const Indices& columns) const;

  std::shared_ptr<const Columns> columns_;
  Index outputs_, free_, rows_;
  Coupling coupling_;
  Matrix lifts_;  // The Hessian times each intercept's direction, whitened by the intercepts' own factor
  Matrix intercept_lower_;
  Terms scores_;     // At etas of zero
  Vector profiled_;  // The gradient there, with the intercepts at their best
  mutable Indices cached_columns_;
  mutable Matrix cached_gram_;
};

}  // namespace lariat

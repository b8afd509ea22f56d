// A penalty on each coefficient by itself. Each is one file in penalties/, and one line in regulariser.cpp.
//
// Solvers reduce every penalty to weighted lassos or ridges, which they solve exactly. So a penalty gives the tangent
// or the secant that this takes, where a first-order method would want its prox. `strengths` multiply each term.
#pragma once

#include <memory>

#include "model/likelihood.hpp"

namespace lariat {

/// Says which solver takes it.
enum class PenaltyShape { absolute, smooth, concave, count, shrinkage_factors, elastic, grouped, folded };

/// The largest lambda of a grid, and its smallest as a share of that.
struct GridRange {
  double top, ratio;
};

class Regulariser {
 public:
  virtual ~Regulariser() = default;

  virtual PenaltyShape shape() const = 0;
  /// Of the penalty in the coefficients.
  virtual double degree() const = 0;
  /// For coefficients of these sizes.
  double value(const Terms& sizes) const { return (sizes > 0).select(sizes.pow(degree()), 0).sum(); }
};

/// One that has a slope wherever the coefficient is not zero.
class Curved : public Regulariser {
 public:
  virtual Terms slopes(const Terms& b, const Terms& strengths) const = 0;
  /// How far each score, minus the loss's gradient, is from what the penalty allows. `variances` are the columns'.
  virtual Terms violations(const Terms& b, const Terms& scores, const Terms& strengths,
                           const Terms& variances) const = 0;
  /// From the lasso's, for columns whose typical sd is `spread`.
  virtual GridRange range(GridRange lasso, double spread) const = 0;
};

class Smooth : public Curved {
 public:
  PenaltyShape shape() const final { return PenaltyShape::smooth; }
  /// Where the slope would equal each score.
  virtual Terms balance(const Terms& scores, const Terms& strengths) const = 0;
  virtual Terms curvatures(const Terms& b, const Terms& slopes) const = 0;
};

class Concave : public Curved {
 public:
  PenaltyShape shape() const final { return PenaltyShape::concave; }
  /// The weights of the lasso that touches the penalty at b, and lies above it.
  virtual Terms tangent(const Terms& b, const Terms& strengths) const = 0;
  /// With one standardised predictor, the estimate is zero until its least-squares value passes this.
  virtual double threshold(double lambda, double spread) const = 0;
};

/// One that starts as the lasso, and levels off at a multiple of lambda.
class Folded : public Regulariser {
 public:
  PenaltyShape shape() const final { return PenaltyShape::folded; }
  double degree() const final { return 1; }
  /// The share of the lasso's slope that is left at these sizes, which are in units of lambda.
  virtual Terms kept(const Terms& sizes) const = 0;
};

std::shared_ptr<const Regulariser> make_regulariser(Penalty kind, double q);

/// The lasso's optimality conditions, coefficient by coefficient.
Vector lasso_residuals(const Vector& coefficients, const Vector& scores, const Vector& penalties);

}  // namespace lariat

// The smooth part of a penalised regression, with the intercept profiled out. Each solve starts from the one before.
#pragma once

#include <functional>
#include <memory>

#include "matrix/columns.hpp"
#include "model/exact_likelihood.hpp"
#include "solvers/lasso/composite.hpp"

namespace lariat {

class Loss {
 public:
  virtual ~Loss() = default;

  /// Minimises the loss plus sum penalty_j |b_j|. Infinity holds a coefficient at zero. False if it gave up.
  virtual bool solve_lasso(const Vector& penalties) = 0;
  /// The same, plus sum curvature_j b_j^2 / 2 - pull_j b_j.
  virtual bool solve_ridge(const Vector& curvatures, const Vector& scores) = 0;
  /// The same for any penalty of that form.
  virtual bool solve_composite(const Composite& penalty) = 0;
  virtual void start_from(const Vector& start) { coefficients = start; }
  /// One for each output.
  virtual Vector intercepts() const = 0;
  virtual double shape() const { return 1; }
  /// Negated, so that it points downhill.
  virtual Vector gradient() const = 0;

  Vector coefficients;
  Vector spreads;            ///< Each column's standard deviation in this sample
  double response_size = 1;  ///< The scale of the residuals that make a gradient
};

/// What a penalty is at some coefficients, for a line search. These refer to their arguments.
using PenaltyAt = std::function<double(const Vector&)>;
PenaltyAt lasso_value(const Vector& penalties);
PenaltyAt ridge_value(const Vector& curvatures, const Vector& scores);

class LeastSquares : public Loss {
 public:
  bool solve_ridge(const Vector& curvatures, const Vector& scores) final;
  bool solve_composite(const Composite& penalty) final;
  Vector intercepts() const override { return Vector::Constant(1, response_mean_ - means_.dot(coefficients)); }
  /// In these coefficients, with the others at zero.
  virtual Quadratic quadratic(const Indices& columns) const = 0;

 protected:
  using Solver = std::function<Vector(const Vector&)>;
  /// Solves with the Gram matrix plus this diagonal, or something close to it. Empty if that is singular.
  virtual Solver ridge_solver(const Vector& curvatures) const;

  Vector means_;
  double response_mean_ = 0;

 private:
  Indices candidates_;  // The working set of solve_composite
};

/// From the weighted sums of products of [X, y, 1]. The loss is their sum of squared residuals over 2 `rows`.
std::unique_ptr<LeastSquares> moment_loss(const Matrix& moments, double rows, bool intercept);

enum class Accuracy { full, for_validation };

/// The loss is sum weight_i residual_i^2 / 2.
std::unique_ptr<LeastSquares> row_loss(std::unique_ptr<Columns> columns, const Vector& response, const Vector& weights,
                                       bool intercept, Accuracy accuracy = Accuracy::full);

/// The loss is minus sum weight_i log likelihood_i.
std::unique_ptr<Loss> newton_loss(std::unique_ptr<Columns> columns, const Likelihood& likelihood, Response response,
                                  bool intercept, Accuracy accuracy);

/// The same for far more rows than columns, which it sees only through their sums at a point. `start` is the
/// intercept's, if there is one.
std::unique_ptr<Loss> summed_loss(std::function<LossSums(const Vector& point, bool with_information)> sums_at,
                                  Vector spreads, std::optional<double> start, double response_size, Accuracy accuracy);

}  // namespace lariat

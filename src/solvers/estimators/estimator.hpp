// A penalty on one sample. Lambdas and sizes are in the units of the flags; estimates are in the scaled problem.
#pragma once

#include "model/regulariser.hpp"
#include "solvers/losses/problem.hpp"

namespace lariat {

/// A lasso's least lambda over its largest, unless there are more predictors than rows.
inline constexpr double kTallGridRatio = 1e-4;

/// A penalty, with what was settled once for all samples.
struct PenaltyRule {
  Penalty kind = Penalty::lasso;
  double q = 1;
  Matrix differences;       ///< The generalised lasso's D
  double pilot_lambda = 0;  ///< The garrote starts from the lasso at this lambda.
  std::shared_ptr<const Regulariser> regulariser = make_regulariser(kind, q);
  double l1_ratio = 1;
  bool positive = false;
  Vector weights = {};  ///< Of each coefficient's term, unless they are all 1
  Indices groups = {};  ///< Each coefficient's

  bool is_generalised() const { return differences.size() > 0; }
  PenaltyShape shape() const { return regulariser->shape(); }
  double degree() const { return regulariser->degree(); }
};

void describe(Fields& fields, PenaltyRule& rule);

/// What every estimator starts from.
struct Setup {
  /// With `rescale`, columns are scaled afresh within the sample, as they are in folds and bootstrap replicates.
  Setup(const Problem& whole, const PenaltyRule& penalty, std::unique_ptr<Loss> smooth, bool rescale);

  const Problem& problem;
  const PenaltyRule& rule;
  std::unique_ptr<Loss> loss;
  /// The penalty sees factor_j * b_j. It is 0 for an unpenalised column, and infinite for one that is constant here.
  Vector factors;
  /// Multiplies each term of the penalty: one per coefficient, or per row of D.
  Vector term_weights;
};

class Estimator : protected Setup {
 public:
  explicit Estimator(Setup setup) : Setup(std::move(setup)) {}
  virtual ~Estimator() = default;

  /// Starts from the estimate before, so go from large lambdas to small ones.
  const Estimate& at(double lambda);
  /// The estimate whose size is at most `bound`, and its lambda.
  virtual double within(double bound);
  const Estimate& estimate() const { return estimate_; }
  void start_from(const Vector& coefficients) { loss->start_from(coefficients); }

  /// From where the penalised coefficients vanish, or nearly so, downwards.
  Numbers grid(Index size);
  /// The penalty without its lambda.
  double size() const { return scaled_size() * std::pow(problem.encoding().response_scale, rule.degree()); }
  /// The largest violation of the optimality conditions, relative to the largest gradient that the data could give.
  double violation() const;
  /// False when the estimate is only the best that a search found.
  virtual bool is_global() const { return true; }

 protected:
  /// Leaves the estimate in `loss->coefficients`.
  virtual bool solve(double scaled_lambda) = 0;
  virtual GridRange scaled_range() = 0;
  virtual double scaled_size() const;
  /// For each coefficient, how far the gradient is from what the penalty allows.
  virtual Vector residuals(const Vector& gradient) const = 0;

  /// The lasso's penalty for each coefficient.
  Vector lasso_penalties(double scaled_lambda) const;
  GridRange lasso_range();
  Indices live_columns() const;
  LeastSquares& least_squares() const { return dynamic_cast<LeastSquares&>(*loss); }
  double unit() const { return std::pow(problem.encoding().response_scale, 2 - rule.degree()); }
  void adopt(bool converged);

  double lambda_ = 0;  // Scaled

 private:
  Estimate estimate_;
  double per_unit_ = 1 / unit();
};

std::unique_ptr<Estimator> make_estimator(Setup setup);
/// With the columns scaled within the sample, and its own weight as n.
std::unique_ptr<Estimator> make_estimator(const Problem& problem, const PenaltyRule& rule, const Sample& sample,
                                          Accuracy accuracy = Accuracy::full);

// One for each shape of penalty.
std::unique_ptr<Estimator> smooth_estimator(Setup setup);
std::unique_ptr<Estimator> concave_estimator(Setup setup);
std::unique_ptr<Estimator> composite_estimator(Setup setup);
std::unique_ptr<Estimator> garrote_estimator(Setup setup);
std::unique_ptr<Estimator> subset_estimator(Setup setup);
std::unique_ptr<Estimator> generalised_estimator(Setup setup);

}  // namespace lariat

#include "solvers/estimators/estimator.hpp"

namespace lariat {
namespace {

class Lasso final : public Estimator {
 public:
  using Estimator::Estimator;

 private:
  bool solve(double scaled_lambda) override { return loss->solve_lasso(lasso_penalties(scaled_lambda)); }
  GridRange scaled_range() override { return lasso_range(); }
  Vector residuals(const Vector& gradient) const override {
    return lasso_residuals(loss->coefficients, gradient, lasso_penalties(lambda_));
  }
};

}  // namespace

void describe(Fields& fields, PenaltyRule& rule) {
  fields("kind", rule.kind);
  fields("q", rule.q);
  fields("differences", rule.differences);
  fields("pilot_lambda", rule.pilot_lambda);
  if (fields.loading()) rule.regulariser = make_regulariser(rule.kind, rule.q);
  fields("l1_ratio", rule.l1_ratio);
  fields("positive", rule.positive);
  fields("weights", rule.weights);
  fields("groups", rule.groups);
}

Setup::Setup(const Problem& whole, const PenaltyRule& penalty, std::unique_ptr<Loss> smooth, bool rescale)
    : problem(whole),
      rule(penalty),
      loss(std::move(smooth)),
      factors(whole.penalized()),
      term_weights(Vector::Ones(rule.is_generalised() ? rule.differences.rows() : whole.size())) {
  if (rule.weights.size() > 0) term_weights = rule.weights;
  for (Index j = 0; j < factors.size(); ++j) {
    if (rule.weights.size() > 0 && !is_positive(rule.weights[j]))
      std::tie(factors[j], term_weights[j]) = std::pair(factors[j] > 0 ? rule.weights[j] : 0, 1);
    const double ratio = loss->spreads[j] / problem.spreads()[j];
    if (rescale && rule.groups.empty() && problem.encoding().scale != Scale::none) factors[j] *= ratio;
    if (!(ratio > 1e-6)) factors[j] = kInfinity;  // A fold's moments are a difference, so a constant is not exactly so.
  }
}

void Estimator::adopt(bool converged) {
  estimate_.coefficients = loss->coefficients;
  const Vector intercepts = loss->intercepts();
  estimate_.intercept = intercepts[0];
  if (intercepts.size() > 1) estimate_.intercepts = intercepts;
  estimate_.shape = loss->shape();
  estimate_.converged = converged;
}

const Estimate& Estimator::at(double lambda) {
  adopt(solve(lambda_ = lambda * per_unit_));
  return estimate_;
}

// The size falls as lambda rises, so bisect in the log.
double Estimator::within(double bound) {
  const auto fits = [&](double lambda) {
    at(lambda);
    return size() <= bound;
  };
  double high = grid(1).front(), low = high;
  for (int step = 0; step < 60 && !fits(high); ++step) high *= 10;
  for (int step = 0; step < 28 && fits(low); ++step) low /= 3;
  if (size() <= bound && fits(0)) return 0;
  while (high > low * (1 + 1e-14)) {
    const double middle = low * std::sqrt(high / low);
    (fits(middle) ? high : low) = middle;
  }
  at(high);
  return high;
}

Numbers Estimator::grid(Index size) {
  const auto [top, ratio] = scaled_range();
  return geometric_grid(std::max(top * (1 + 1e-10), 1e-300) * unit(), ratio, size);
}

double Estimator::scaled_size() const {
  const Eigen::ArrayXd b = loss->coefficients.array().abs();
  return rule.regulariser->value((b > 0).select(b * factors.array(), 0));
}

double Estimator::violation() const {
  const Vector gaps = residuals(loss->gradient());
  double most = 0;
  for (const Index j : live_columns()) most = std::max(most, gaps[j] / loss->spreads[j]);
  return most / loss->response_size;
}

Vector Estimator::lasso_penalties(double scaled_lambda) const {
  const auto f = factors.array();
  if (is_positive(scaled_lambda)) return scaled_lambda * f * term_weights.array();
  return (f == 0 || f == kInfinity).select(f, scaled_lambda);
}

// glmnet's.
GridRange Estimator::lasso_range() {
  loss->solve_lasso((factors.array() > 0).select(Vector::Constant(factors.size(), kInfinity), 0));
  const double top =
      (factors.array() > 0)
          .select(loss->gradient().array().abs() / (rule.weights.size() > 0 ? lasso_penalties(1) : factors).array(), 0)
          .maxCoeff();
  return {top, problem.rows() < problem.columns() ? 1e-2 : kTallGridRatio};
}

Indices Estimator::live_columns() const {
  return where(factors.size(), [&](Index j) { return factors[j] < kInfinity; });
}

std::unique_ptr<Estimator> make_estimator(Setup setup) {
  if (setup.rule.is_generalised()) return generalised_estimator(std::move(setup));
  switch (setup.rule.shape()) {
    case PenaltyShape::shrinkage_factors: return garrote_estimator(std::move(setup));
    case PenaltyShape::count: return subset_estimator(std::move(setup));
    case PenaltyShape::smooth: return smooth_estimator(std::move(setup));
    case PenaltyShape::concave: return concave_estimator(std::move(setup));
    case PenaltyShape::elastic:
    case PenaltyShape::grouped:
    case PenaltyShape::folded: return composite_estimator(std::move(setup));
    case PenaltyShape::absolute: break;
  }
  if (setup.rule.positive) return composite_estimator(std::move(setup));
  return std::make_unique<Lasso>(std::move(setup));
}

std::unique_ptr<Estimator> make_estimator(const Problem& problem, const PenaltyRule& rule, const Sample& sample,
                                          Accuracy accuracy) {
  return make_estimator({problem, rule, problem.loss(sample, sample.weight, accuracy), true});
}

}  // namespace lariat

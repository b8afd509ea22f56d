#include "api/sampling/penalized_fit.hpp"

#include "api/commands/sample.hpp"
#include "api/reporting/report_methods.hpp"
#include "api/sampling/penalty_rule.hpp"
#include "base/text/text.hpp"
#include "solvers/estimators/unpenalized.hpp"

namespace lariat {
namespace {

// The lasso at this lambda is the posterior mode, given EM's prior rate and the median of sigma.
double lambda_by_em(Run& run, const Regression& regression) {
  SampleSettings settings;
  settings.keep_coding = true;
  const Result sampled = sample_apart(run, regression, settings);
  for (const std::string& warning : sampled.warnings) run.warn("For `lambda em`: " + warning);
  run.result.failed_diagnostic |= sampled.failed_diagnostic;
  run.hardware.release_gpus();
  return run.team.decide([&] {
    const double sigma = sampled.facts.find("sigma") != nullptr ? sampled.facts.number("sigma")
                         : likelihood_of(regression.encoding).shape() == Shape::sigma
                             ? sampled.parameter("sigma", "sigma").number("median")
                             : 1;
    const double shape = regression.encoding.family == Family::gamma
                             ? sampled.parameter("dispersion", "dispersion").number("median")
                             : 1;
    return sampled.facts.number("prior_rate") * sigma / shape / regression.encoding.total_weight;
  });
}

void report_fit(Run& run, const Problem& problem, const PointFit& fit, const Estimator& estimator, const Curve& curve) {
  const Encoding& encoding = problem.encoding();
  const Index nonzero = (fit.estimate.coefficients.array() != 0).count();
  const double error = problem.error(problem.whole(), fit.estimate), violation = estimator.violation();
  const double left = encoding.total_weight - static_cast<double>(nonzero + (encoding.intercept ? 1 : 0));
  const bool converged = fit.estimate.converged && violation < 1e-7;
  Result& result = run.result;
  result.facts.merge(
      {{"penalty", fit.rule.is_generalised() ? "generalised" : name_of(fit.rule.kind)}, {"lambda", fit.lambda}});
  if (fit.rule.kind == Penalty::lq) result.facts.set("q", fit.rule.q);
  if (fit.rule.kind == Penalty::elastic_net) result.facts.set("l1_ratio", fit.rule.l1_ratio);
  if (fit.rule.positive) result.facts.set("positive", true);
  if (problem.measure() != Measure::deviance) result.facts.set("measure", name_of(problem.measure()));
  if (problem.likelihood().is_least_squares()) {
    // With few rows to spare, only held-out ones say how large the errors are.
    const bool held_out =
        !curve.errors.empty() && problem.measure() != Measure::mae && 2 * left < encoding.total_weight;
    result.facts.set(
        "residual_sd",
        std::sqrt(held_out   ? std::ranges::min(curve.errors)
                  : left > 0 ? (problem.measure() == Measure::mae ? std::numbers::pi / 2 * square(error) : error) *
                                   encoding.total_weight / left
                             : kNaN));
  }
  result.diagnostics.merge({{"converged", converged},
                            {"violation", violation},
                            {"nonzero", nonzero},
                            {"penalty_size", estimator.size()},
                            {"training_error", error}});
  if (!converged)
    run.fail_diagnostic(fmt::format(
        "The fit did not converge: its optimality conditions are off by {:.2g}. Try a larger `lambda`.", violation));
  if (fit.lambda == 0 && problem.size() >= problem.rows() && fit.rule.kind != Penalty::subset) {
    run.warn("With no penalty and no more rows than predictors, this is only one of many exact fits.");
  }
  if (fit.rule.pilot_lambda > 0)
    run.note(fmt::format("Least squares is not unique, so the garrote starts from the lasso at lambda {:.4g}.",
                         fit.rule.pilot_lambda));
  if (estimator.is_global()) return;
  result.facts.set("approximate", true);
  run.note(fit.rule.kind == Penalty::subset
               ? "With so many predictors this subset comes from a search, and may not be the best."
               : "This penalty is not convex, so this is a local minimum, and may not be the global one.");
}

}  // namespace

PenalizedFit::PenalizedFit(Run& run, const Regression& regression, const Problem& problem,
                           const PenaltySettings& settings, const Numbers& grid) {
  const LambdaRule how = settings.kind == Penalty::ols || settings.bound ? LambdaRule::fixed : settings.lambda.rule;
  const bool validates = cross_validates(how);
  kept_rule_ = run.checkpoint.stage("penalty", point.rule, [&] { return make_rule(run, problem, settings); });
  const auto estimator = [&] { return make_estimator(problem, point.rule, problem.whole()); };
  kept_curve_ = run.checkpoint.stage("curve", curve, [&] {
    return validates ? cross_validate(run, run.checkpoint, problem, point.rule, settings.lambda.folds,
                                      grid.empty() ? estimator()->grid(kGridSize) : grid,
                                      grid.empty() ? Grid::extends : Grid::fixed)
                     : Curve();
  });
  kept_lambda_ = run.checkpoint.stage("lambda", point.lambda, [&] {
    if (validates) return curve.lambdas[curve.choose(how)];
    return how == LambdaRule::em           ? lambda_by_em(run, regression)
           : settings.kind == Penalty::ols ? 0
                                           : settings.lambda.value;
  });
  run.team.coordinate([&] {
    const auto last = estimator();
    if (settings.bound) point.lambda = last->within(*settings.bound);
    point.estimate = settings.bound ? last->estimate() : last->at(point.lambda);
    require(point.lambda > 0 || likelihood_of(regression.encoding).is_least_squares() ||
                !fit_unpenalized(problem, up_to(problem.size())).separated,
            "{}, so an unpenalised fit does not exist. Use a penalty.", problem.likelihood().why_unbounded());
    report_fit(run, problem, point, *last, curve);
    run.result.facts.set("lambda_rule", settings.bound ? "bound" : name_of(how));
    if (validates) advise_on_folds(run, problem, settings.lambda.folds);
    if (validates) report_curve(run, curve, how);
  });
  run.team.share(point);
}

Numbers in_data_units(const Encoding& encoding, const Estimate& estimate) {
  return Unscaler(encoding)(estimate.draw());
}

}  // namespace lariat

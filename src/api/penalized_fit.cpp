#include "api/penalized_fit.hpp"

#include "api/capabilities.hpp"
#include "api/report_methods.hpp"
#include "api/sample.hpp"
#include "base/memory.hpp"
#include "base/text.hpp"
#include "solvers/unpenalized.hpp"

namespace lariat {
namespace {

// By name where the file has the predictors' names, and otherwise by position.
Matrix read_penalty_matrix(const std::string& path, const Encoding& encoding) {
  const Table table = read_table(path);
  require(std::ssize(table.columns) == encoding.predictors(),
          "`penalty-matrix`: {} has {}, but the model has {}. It needs one column for each.", path,
          count_of(std::ssize(table.columns), "column"), count_of(encoding.predictors(), "predictor"));
  const auto named = [&](const std::string& name) { return std::ranges::find(table.columns, name, &Column::name); };
  const auto matches = std::ranges::count_if(
      encoding.names, [&](const std::string& name) { return named(name) != table.columns.end(); });
  const bool by_name = matches == encoding.predictors();
  require(by_name || matches == 0 || table.columns[0].name == "V1",
          "`penalty-matrix`: only some columns of {} are named after predictors. Name all of them, or none.", path);
  const auto rows = static_cast<Index>(table.columns[0].values.size());
  require_memory(40 * square(static_cast<double>(rows + encoding.predictors())), "the generalised lasso",
                 "Use a smaller `penalty-matrix`");
  Matrix matrix(rows, encoding.predictors());
  for (Index j = 0; j < matrix.cols(); ++j) {
    const Column& column = by_name ? *named(encoding.names[j]) : table.columns[j];
    require(column.fault.empty(), "{}", column.fault);
    matrix.col(j) = as_vector(column.values);
    require(column.levels.empty() && matrix.col(j).allFinite(),
            "`penalty-matrix`: column {} of {} must hold a number in every row.", in_quotes(column.name), path);
  }
  return matrix(Eigen::indexing::all, encoding.active());
}

PenaltyRule make_rule(Run& run, const Problem& problem, const PenaltySettings& settings) {
  PenaltyRule rule{settings.kind == Penalty::lq && settings.q == 0 ? Penalty::subset : settings.kind, settings.q, {}};
  require_penalty_for(problem.encoding().family, settings);
  if (!settings.matrix.empty()) {
    require((problem.penalized().array() > 0).all(),
            "`unpenalized` does not go with `penalty-matrix`. Give that column of the matrix zeros.");
    rule.differences =
        run.team
            .decide(
                [&] { return PenaltyRule{.differences = read_penalty_matrix(settings.matrix, problem.encoding())}; })
            .differences;
  }
  const Indices free = where(problem.size(), [&](Index j) { return problem.penalized()[j] == 0; });
  require(problem.likelihood().is_least_squares() || free.empty() || !fit_unpenalized(problem, free).separated,
          "with the `unpenalized` columns alone {}, so the fit does not exist. Penalise or exclude them.",
          problem.likelihood().why_unbounded());
  if (rule.kind != Penalty::garrote) return rule;
  const bool unique = run.team.decide([&] {
    return problem.size() + 1 < problem.rows() && fit_unpenalized(problem, up_to(problem.size())).aliased.empty();
  });
  if (unique) return rule;
  const Curve curve = cross_validate(run, run.checkpoint, problem, {}, settings.lambda.folds,
                                     make_estimator(problem, PenaltyRule(), problem.whole())->grid(kGridSize));
  rule.pilot_lambda = curve.lambdas[curve.choose(LambdaRule::cv)];
  return rule;
}

// The lasso at this lambda is the posterior mode, given EM's prior rate and the median of sigma.
double lambda_by_em(Run& run, const Regression& regression) {
  const Result sampled = sample_apart(run, regression, {});
  for (const std::string& warning : sampled.warnings) run.warn("For `lambda em`: " + warning);
  run.result.failed_diagnostic |= sampled.failed_diagnostic;
  run.hardware.release_gpus();
  return run.team.decide([&] {
    const double sigma = sampled.facts.find("sigma") != nullptr ? sampled.facts.number("sigma")
                         : likelihood_of(regression.encoding.family).is_least_squares()
                             ? sampled.parameter("sigma", "sigma").number("median")
                             : 1;
    return sampled.facts.number("prior_rate") * sigma / regression.encoding.total_weight;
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
  if (problem.likelihood().is_least_squares()) {
    // With few rows to spare, only held-out ones say how large the errors are.
    const bool held_out = !curve.errors.empty() && 2 * left < encoding.total_weight;
    result.facts.set("residual_sd", std::sqrt(held_out   ? std::ranges::min(curve.errors)
                                              : left > 0 ? error * encoding.total_weight / left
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
               : "For q below 1 this is a local minimum, and may not be the global one.");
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
    require(point.lambda > 0 || likelihood_of(regression.encoding.family).is_least_squares() ||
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
  return Unscaler(encoding, false, false)({estimate.coefficients.data(), 1, estimate.intercept});
}

}  // namespace lariat

// Point estimates, and the unpenalised fit of the predictors that the lasso keeps.
#include "api/plan/defaults.hpp"
#include "api/reporting/report_methods.hpp"
#include "api/sampling/penalized_fit.hpp"
#include "base/algebra/special.hpp"
#include "base/text/text.hpp"
#include "solvers/estimators/unpenalized.hpp"

namespace lariat {
namespace {

Names quoted_names(const Encoding& encoding, const Indices& columns) {
  const Indices active = encoding.active();
  Names names;
  for (const Index k : columns) names.push_back(in_quotes(encoding.names[active[k]]));
  return names;
}

// The same matrix for the parameters in the data's units.
Matrix covariance_root_in_data_units(Encoding encoding, const Matrix& root) {
  encoding.response_centre = 0;
  const Unscaler unscaler(encoding);
  const Index size = std::ssize(encoding.active()) * encoding.outputs();
  Matrix out = Matrix::Zero(root.rows(), unscaler.layout().parameters());
  for (Index k = 0; k < root.rows(); ++k)
    unscaler({root.row(k).data(), 1, root(k, size), root(k, root.cols() - 1), 0, &root(k, size)}, out.row(k).data());
  return out;
}

// Returns the record that predictions need for their intervals.
Record report_unpenalized(Run& run, const Encoding& encoding, const UnpenalizedFit& fit, double level) {
  Matrix root = covariance_root_in_data_units(encoding, fit.covariance_root);
  const double reach = student_quantile((1 + level) / 2, fit.degrees);
  std::vector<Values>& rows = run.result.parameters = rows_of(Unscaler(encoding).layout());
  set_column(rows, "estimate", in_data_units(encoding, fit.estimate));
  for (Index j = 0; j < root.cols(); ++j) {
    const double estimate = rows[j].number("estimate"), se = root.col(j).stableNorm();
    if (root.col(j).isZero(0) && estimate == 0) continue;
    rows[j].set("se", fit.separated ? kNaN : se);
    if (j >= encoding.linear_parameters()) continue;
    rows[j].merge({{"statistic", estimate / se},
                   {"p_value", two_sided_p_value(estimate / se, fit.degrees)},
                   {"lower", estimate - reach * se},
                   {"upper", estimate + reach * se}});
  }
  root = root.leftCols(encoding.linear_parameters()).eval();
  for (Index k = 0; k < encoding.intercepts(); ++k) {
    const Vector centred =
        root.col(k) + root.middleCols(encoding.intercepts() + k * encoding.predictors(), encoding.predictors()) *
                          as_vector(encoding.centres);
    rows[k].set("centred_se",
                encoding.outputs() > 1
                    ? centred.norm()
                    : encoding.response_scale * fit.covariance_root.col(fit.estimate.coefficients.size()).norm());
  }
  run.result.facts.merge(
      {{"level", level},
       {"residual_sd", likelihood_of(encoding).is_least_squares() ? fit.sigma * encoding.response_scale : kNaN},
       {"degrees_of_freedom", fit.degrees}});
  run.result.diagnostics.set("converged", !fit.separated);
  if (!fit.aliased.empty()) {
    run.warn(fmt::format("Aliased with earlier columns, and so left out and shown as 0: {}.",
                         list_some(quoted_names(encoding, fit.aliased))));
  }
  if (!(fit.degrees > 0))
    run.fail_diagnostic("The fit is exact, with no rows to spare, so it has no standard errors. Use a penalty.");
  return {
      {"covariance_root",
       {{root.rows(), root.cols()}, {root.data(), root.data() + root.size()}, {}, false, {"direction", "parameter"}}}};
}

// The share of votes for each column, and last the lambda. For rank 0.
Vector votes(Run& run, const Regression& regression, const Problem& problem, const RefitSettings& settings) {
  if (cross_validates(settings.lambda.rule)) {
    run.result.facts.merge({{"repeats", Index{settings.repeats}}, {"vote", settings.vote}});
    run.team.coordinate([&] { advise_on_folds(run, problem, settings.lambda.folds); });
    return inclusion_shares(run, run.checkpoint, problem, settings);
  }
  const PointFit fit = PenalizedFit(run, regression, problem, {.lambda = settings.lambda}).point;
  return (Vector(problem.size() + 1) << (fit.estimate.coefficients.array() != 0).cast<double>(), fit.lambda).finished();
}

Record refit_voted(Run& run, const Problem& problem, const Vector& shares, const RefitSettings& settings) {
  const Encoding& encoding = problem.encoding();
  const UnpenalizedFit fit =
      fit_unpenalized(problem, where(problem.size(), [&](Index k) { return shares[k] >= settings.vote; }));
  Record record = report_unpenalized(run, encoding, fit, settings.output.level);
  std::vector<Values>& rows = run.result.parameters;
  const double lambda = shares[problem.size()];
  set_column(rows, "lasso",
             in_data_units(encoding, make_estimator(problem, PenaltyRule(), problem.whole())->at(lambda)));
  for (Index j = 0, k = 0; j < encoding.outputs() * encoding.predictors(); ++j)
    rows[encoding.intercepts() + j].set("inclusion", encoding.scales[j % encoding.predictors()] > 0 ? shares[k++] : 0);
  run.result.facts.merge({{"method", "refit"},
                          {"lambda", lambda},
                          {"lambda_rule", name_of(settings.lambda.rule)},
                          {"kept", std::ssize(fit.kept)}});
  run.note("The standard errors and p-values ignore that the same data chose the predictors, so they are too small.");
  if (fit.separated)
    run.fail_diagnostic(
        fmt::format("With the kept predictors {}, so their unpenalised fit does not exist. Raise `lambda` or `vote`.",
                    problem.likelihood().why_unbounded()));
  return record;
}

void fit_and_deliver(Run& run, const Regression& regression, const FitSettings& settings) {
  const Problem problem(run, regression, Problem::Rows::on_coordinator, settings.penalty.lambda.measure);
  run.result.facts.merge({{"method", "fit"}, {"penalty", name_of(settings.penalty.kind)}, {"lambda", 0.0}});
  ResultFile contents;
  if (settings.penalty.kind != Penalty::ols) {
    const Estimate estimate = PenalizedFit(run, regression, problem, settings.penalty).point.estimate;
    run.result.parameters = rows_of(Unscaler(regression.encoding).layout());
    set_column(run.result.parameters, "estimate", in_data_units(regression.encoding, estimate));
  } else if (run.team.coordinates()) {
    const UnpenalizedFit found = fit_unpenalized(problem, up_to(problem.size()));
    require(!found.separated, "{}, so an unpenalised fit does not exist. Use `penalty lasso` or ridge.",
            problem.likelihood().why_unbounded());
    contents.records["unpenalized_fit"] = report_unpenalized(run, regression.encoding, found, settings.output.level);
  }
  run.lap("fit");
  deliver_regression(run, regression, settings.output, std::move(contents));
}

}  // namespace

Result fit(Session& session, const Data& data, const FitSettings& settings) {
  return Run::execute(session, settings, [&](Run& run) {
    begin(run, "fit", settings, files_of(data, settings.penalty));
    run.hardware.require_cpu("A point estimate");
    Regression regression = read_regression(run, data, settings.model, needs_of(settings.penalty));
    const KeptDefaults defaults(run);
    if (settings.penalty.kind != Penalty::ols && cross_validates(settings.penalty.lambda.rule))
      fold_by_any_grouping(run, regression, settings.model, defaults);
    lead(regression, [&] { fit_and_deliver(run, regression, settings); });
  });
}

Result refit(Session& session, const Data& data, const RefitSettings& settings) {
  return Run::execute(session, settings, [&](Run& run) {
    begin(run, "refit", settings, files_of(data));
    run.hardware.require_cpu("The refit");
    Regression regression = read_regression(run, data, settings.model, {"lariat refit"});
    const KeptDefaults defaults(run);
    if (cross_validates(settings.lambda.rule)) fold_by_any_grouping(run, regression, settings.model, defaults);
    const Problem problem(run, regression, Problem::Rows::everywhere, settings.lambda.measure);
    const Vector shares = votes(run, regression, problem, settings);
    ResultFile contents;
    run.team.coordinate([&] { contents.records["unpenalized_fit"] = refit_voted(run, problem, shares, settings); });
    run.lap("fit");
    deliver_regression(run, regression, settings.output, std::move(contents));
  });
}

}  // namespace lariat

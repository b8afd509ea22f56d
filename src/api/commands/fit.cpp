// Point estimates, and the unpenalised fit of the predictors that the lasso keeps.
#include "api/imputation/first_table.hpp"
#include "api/imputation/pooling.hpp"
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

Vector centred_intercept(const Encoding& encoding, const Matrix& root, Index k) {
  return root.col(k) + root.middleCols(encoding.intercepts() + k * encoding.predictors(), encoding.predictors()) *
                           as_vector(encoding.centres);
}

// Returns the root of the linear parameters' covariance.
Matrix report_unpenalized(Run& run, const Encoding& encoding, const UnpenalizedFit& fit, double level) {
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
    rows[k].set("centred_se",
                encoding.outputs() > 1
                    ? centred_intercept(encoding, root, k).norm()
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
  return root;
}

// `is_kept` says which coefficients are free, by output and then by predictor.
UnpenalizedFit fit_kept(const Problem& problem, const std::vector<bool>& is_kept) {
  const Indices active = problem.encoding().active();
  return fit_unpenalized(
      problem, where(problem.size(), [&](Index k) {
        return is_kept[k / problem.columns() * problem.encoding().predictors() + active[k % problem.columns()]];
      }));
}

using Separated = std::function<void(Run& run, const Problem& problem)>;

// Collective. Rank 0 gets the record that predictions need for their intervals.
Record fit_without_penalty(Run& run, const Regression& regression, const CommonSettings& settings,
                           const std::vector<bool>& is_kept, const Separated& if_separated) {
  const auto fit_table = [&](Run& own, const Regression& table) {
    const Problem problem(own, table, Problem::Rows::on_coordinator);
    if (!own.team.coordinates()) return TablePart();
    const UnpenalizedFit fit = fit_kept(problem, is_kept);
    if (fit.separated) if_separated(own, problem);
    if (own.result.facts.text("method") == "refit") own.result.facts.set("kept", std::ssize(fit.kept));
    return TablePart{.covariance_root = report_unpenalized(own, table.encoding, fit, settings.output.level)};
  };
  Matrix root = fit_table(run, regression).covariance_root;
  const std::vector<TablePart> parts = regression.imputations > 0
                                           ? TableWork(run, settings.run).on_each(regression, fit_table)
                                           : std::vector<TablePart>();
  if (!parts.empty()) {
    pool_estimates(run, parts);
    root = pool_covariance_roots(parts);
    for (Index k = 0; k < regression.encoding.intercepts(); ++k)
      run.result.parameters[k].set("centred_se", centred_intercept(regression.encoding, root, k).norm());
  }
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

// Of each coefficient, by output and then by predictor: its share of the votes, and the lasso's estimate.
struct Votes {
  Numbers shares, lasso;
};

Votes count_votes(Run& run, const Regression& regression, const RefitSettings& settings) {
  const Encoding& encoding = regression.encoding;
  const Problem problem(run, regression, Problem::Rows::everywhere, settings.lambda.measure);
  const Vector shares = votes(run, regression, problem, settings);
  Votes counted;
  run.team.coordinate([&] {
    const double lambda = shares[problem.size()];
    counted.lasso = in_data_units(encoding, make_estimator(problem, PenaltyRule(), problem.whole())->at(lambda));
    for (Index j = 0, k = 0; j < encoding.outputs() * encoding.predictors(); ++j)
      counted.shares.push_back(encoding.scales[j % encoding.predictors()] > 0 ? shares[k++] : 0);
    run.result.facts.merge({{"method", "refit"}, {"lambda", lambda}, {"lambda_rule", name_of(settings.lambda.rule)}});
  });
  run.team.share(counted.shares);
  return counted;
}

Record refit_voted(Run& run, const Regression& regression, const RefitSettings& settings) {
  const Votes counted = count_votes(run, stacked(run, regression), settings);
  std::vector<bool> is_kept;
  for (const double share : counted.shares) is_kept.push_back(share >= settings.vote);
  Record record = fit_without_penalty(run, regression, settings, is_kept, [](Run& own, const Problem& problem) {
    own.fail_diagnostic(
        fmt::format("With the kept predictors {}, so their unpenalised fit does not exist. Raise `lambda` or `vote`.",
                    problem.likelihood().why_unbounded()));
  });
  if (!run.team.coordinates()) return {};
  set_column(run.result.parameters, "lasso", counted.lasso);
  for (Index j = 0; j < std::ssize(counted.shares); ++j)
    run.result.parameters[regression.encoding.intercepts() + j].set("inclusion", counted.shares[j]);
  run.note("The standard errors and p-values ignore that the same data chose the predictors, so they are too small.");
  return record;
}

void fit_with_penalty(Run& run, const Regression& regression, const PenaltySettings& settings) {
  const Problem problem(run, regression, Problem::Rows::on_coordinator, settings.lambda.measure);
  const Estimate estimate = PenalizedFit(run, regression, problem, settings).point.estimate;
  run.result.parameters = rows_of(Unscaler(regression.encoding).layout());
  set_column(run.result.parameters, "estimate", in_data_units(regression.encoding, estimate));
}

void fit_and_deliver(Run& run, const Regression& regression, const FitSettings& settings) {
  run.result.facts.merge({{"method", "fit"}, {"penalty", name_of(settings.penalty.kind)}, {"lambda", 0.0}});
  ResultFile contents;
  if (settings.penalty.kind != Penalty::ols) {
    fit_with_penalty(run, stacked(run, regression), settings.penalty);
  } else {
    const std::vector<bool> all(regression.encoding.outputs() * regression.encoding.predictors(), true);
    contents.records["unpenalized_fit"] =
        fit_without_penalty(run, regression, settings, all, [](Run& /*own*/, const Problem& problem) {
          throw InputError(fmt::format("{}, so an unpenalised fit does not exist. Use `penalty lasso` or ridge.",
                                       problem.likelihood().why_unbounded()));
        });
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
    ResultFile contents;
    contents.records["unpenalized_fit"] = refit_voted(run, regression, settings);
    run.lap("fit");
    deliver_regression(run, regression, settings.output, std::move(contents));
  });
}

}  // namespace lariat

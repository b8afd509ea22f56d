// The posterior mode.
#include "methods/anneal/anneal.hpp"
#include "api/capabilities.hpp"
#include "api/imputation/first_table.hpp"
#include "api/job.hpp"
#include "api/reporting/report_methods.hpp"
#include "methods/chains/problem.hpp"
#include "methods/transport/transport.hpp"

namespace lariat {
namespace {

EmHistory estimate_rate_by_flow(Run& run, const Regression& regression, const PriorSettings& prior) {
  Posterior posterior;
  run.team.coordinate([&] { posterior = make_posterior(*regression.design, prior.sigma); });
  return TransportFitter(run, run.checkpoint, posterior, Method::flow, {}).fit(prior).em;
}

// The predictors are centred, so the best intercept is zero whatever their coefficients.
void report_mode(Run& run, const ChainProblem& problem, const Mode& mode) {
  Section trace{"anneal_trace", {}};
  for (const CoolingStep& step : mode.trace)
    trace.rows.push_back(
        {{"sweep", step.sweep}, {"temperature", step.temperature}, {"best", step.best}, {"worst", step.worst}});
  run.result.sections.push_back(std::move(trace));

  const Unscaler unscaler(problem.encoding, problem.model.learns_shape, false);
  const auto values_at = [&](const Point& at) { return unscaler({problem.coefficients(at).data(), 1, 0, at.shape}); };
  run.result.parameters = rows_of(unscaler.layout());
  set_column(run.result.parameters, "estimate", values_at(mode.polished));
  set_column(run.result.parameters, "annealed", values_at(mode.annealed));
  run.result.diagnostics.merge(
      {{"converged", mode.converged}, {"objective_annealed", mode.annealed_objective}, {"objective", mode.objective}});
  if (!mode.converged)
    run.fail_diagnostic(
        "The polish did not settle, so this is not quite the mode. Try a larger `prior-rate`, or `sigma`.");
}

void anneal_and_report(Run& run, const Regression& regression, const AnnealSettings& settings) {
  const Encoding& encoding = regression.encoding;
  PriorSettings prior = settings.prior;
  prior.rule = count_penalized(encoding) > 0 ? prior.rule.value_or(RateRule::em) : RateRule::fixed;
  EmHistory em;
  const auto kept = run.checkpoint.stage("rate", em, [&] {
    return prior.rule == RateRule::em ? estimate_rate_by_flow(run, regression, prior) : EmHistory();
  });
  if (!em.rates.empty()) prior.rate = em.rates.back();
  prior.rule = RateRule::fixed;

  const ChainProblem problem =
      make_problem(run, regression, resolve_model(encoding, prior, {}), settings.model.random_scale);
  const Mode mode = find_mode(run, run.checkpoint, problem.model, settings, prior.rate);
  if (!run.team.coordinates()) return;
  const double sigma = mode.polished.shape * encoding.response_scale;
  run.result.facts.merge(
      {{"method", "anneal"},
       {"target", name_of(settings.target)},
       {"prior_rate", prior.rate},
       {"restarts", Index{settings.restarts}},
       {"lambda", settings.target == Target::joint ? kNaN : prior.rate * sigma / encoding.total_weight},
       {"residual_sd", sigma}});
  report_mode(run, problem, mode);
  run.result.diagnostics.set("iterations", Index{settings.sweeps});
  report_em(run, em, prior.rate);
}

}  // namespace

Result anneal(Session& session, const Data& data, const AnnealSettings& settings) {
  return Run::execute(session, settings, [&](Run& run) {
    begin(run, "anneal", settings, files_of(data));
    const Regression regression = read_regression(run, data, settings.model);
    capability_of("anneal").require_family(regression.encoding.family, regression.encoding.response);
    anneal_and_report(run, stacked(run, regression), settings);
    run.lap("fit");
    deliver_regression(run, regression, settings.output);
  });
}

}  // namespace lariat

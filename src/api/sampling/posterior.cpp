#include "api/sampling/posterior.hpp"
#include "api/plan/kept_model.hpp"
#include "api/plan/plan.hpp"
#include "api/reporting/report_methods.hpp"
#include "api/sampling/chain.hpp"
#include "api/sampling/chain_devices.hpp"
#include "api/sampling/transport.hpp"
#include "base/text/text.hpp"
#include "methods/chains/rate.hpp"
#include "model/exact_fit.hpp"

namespace lariat {
namespace {

PriorSettings at_rate(PriorSettings prior, double rate) {
  prior.rule = RateRule::fixed;
  prior.rate = rate;
  return prior;
}

PriorSettings with_rate_found(Run& run, const PriorSettings& prior) {
  if (prior.rule != RateRule::em) return prior;
  return at_rate(prior, run.team.decide([&] { return run.result.facts.number("prior_rate"); }));
}

Regression recoded(Run& run, Regression regression) {
  const bool is_recoded = run.team.decide([&] {
    const std::shared_ptr<const Design> design = regression.design->recoded();
    if (design) regression.design = design;
    return design != nullptr;
  });
  if (is_recoded) regression.encoding = run.team.decide([&] { return regression.design->encoding(); });
  return regression;
}

Findings findings_about(Run& run, const Regression& regression, Approximator& approximator) {
  return {run.team.decide([&] { return regression.design->is_sparse(); }),
          [&] { return run.team.decide([&] { return list_some(exact_fit_of(*regression.design)); }); },
          [&](const PriorSettings& prior) { return approximator.first_rate(prior).bound == RateBound::none; }};
}

// In a large model, draws would tell less about the rate than expectation propagation has.
EmHistory estimate_rate_by_chain(Run& run, ChainProblem& problem, const SampleSettings& settings,
                                 Approximator& approximator) {
  const Wishes wishes = wishes_of(run, settings);
  const FirstRate first = approximator.first_rate(settings.prior);
  problem.set_prior(at_rate(settings.prior, first.rate));
  if (!can_check_rate(problem.model, wishes)) return {.bound = first.bound};
  return approximator.fitter(settings.prior).estimate_rate([&](const Approximation& near) {
    problem.set_prior(at_rate(settings.prior, near.rate));
    return measure_penalty(run, run.checkpoint, problem.model, wishes);
  });
}

ResultFile follow_chain(Run& run, const Regression& regression, const ResolvedModel& model, SampleSettings settings,
                        Approximator& approximator, std::optional<SummedRows> stand_in = {}) {
  ChainProblem problem = pose_problem(run, regression, model, settings, std::move(stand_in));
  const bool estimates = settings.prior.rule == RateRule::em;
  EmHistory em;
  const auto kept = run.checkpoint.stage("chain rate", em, [&] {
    return estimates ? estimate_rate_by_chain(run, problem, settings, approximator) : EmHistory();
  });
  if (estimates) {
    settings.prior =
        at_rate(settings.prior, em.rates.empty() ? approximator.first_rate(settings.prior).rate : em.rates.back());
    problem.set_prior(settings.prior);
    report_em(run, em, settings.prior.rate);
  }
  approximator.release();
  run.result.diagnostics.set("converged", em.converged);
  return sample_by_chain(run, problem, settings).contents;
}

// A run that an older release began on the rows themselves goes on so.
bool tries_stand_in(Run& run, const Encoding& encoding, bool is_sparse, const SampleSettings& settings) {
  return may_have_stand_in(encoding) && !is_sparse && settings.method == Method::automatic &&
         settings.prior.rule != RateRule::em && !run.checkpoint.holds("position");
}

// Where a Gaussian can stand in for the rows, rank 0 runs the chains on it, and the team answers for the rows.
ResultFile follow_chain_on_sums(Run& run, const Regression& regression, const ResolvedModel& model,
                                const SampleSettings& settings, Approximator& approximator) {
  if (regression.shared_rows)
    return follow_chain(run, regression, model, settings, approximator, stand_in_rows(run, regression));
  std::optional<ResultFile> sampled;
  {
    bind_for_rows(run, regression.encoding);
    Regression led = regression;
    led.shared_rows = SharedRows::deal(run, regression.design.get(), regression.encoding);
    lead(led, [&] {
      if (std::optional<SummedRows> rows = stand_in_rows(run, led))
        sampled = follow_chain(run, led, model, settings, approximator, std::move(rows));
    });
  }
  run.settled.scheme.reset();  // It was for the stand-in, and only rank 0 has it.
  if (run.team.any(sampled.has_value())) return std::move(sampled).value_or(ResultFile());
  return follow_chain(run, regression, model, settings, approximator);
}

}  // namespace

ResultFile sample_posterior(Run& run, const Regression& shown, const SampleSettings& given) {
  if (!run.is_part) run.settled = {};
  const Regression regression = given.keep_coding ? shown : recoded(run, shown);
  const Encoding& encoding = regression.encoding;
  Approximator approximator(run, regression, given);
  const Findings findings = findings_about(run, regression, approximator);
  const KeptModel model(run, encoding, resolve_model(encoding, given.prior, findings));
  SampleSettings settings = given;
  settings.prior = model->prior;
  model.report(run, encoding);
  run.lap("fit");

  Plan plan;
  const auto kept_plan = run.checkpoint.stage("plan", plan, [&] {
    return run.is_part ? run.settled.plan : make_plan(encoding, findings.is_sparse, *model, settings);
  });
  std::string refused_map;
  const auto kept_map = run.checkpoint.keep("refused map", refused_map);
  if (plan.route != Route::chain) {
    run.result.facts.set("plan", name_of(plan.route));
    MapOutcome outcome = sample_by_map(run, regression, settings, approximator);
    if (outcome.objection.empty()) {
      run.settled = {with_rate_found(run, settings.prior), plan};
      return std::move(outcome.contents);
    }
    plan = {Route::chain, outcome.objection, true};
    refused_map = to_bytes(outcome.contents.records["map"]);
  }

  run.result.facts.set("plan", name_of(plan.route));
  if (!plan.reason.empty())
    run.note(fmt::format("Chose the Markov chain{}, because {}.", plan.leaves_flow ? " on the CPU" : "", plan.reason));
  if (plan.leaves_flow) {
    approximator.release_fitter();
    run.hardware.settle_for_cpu();
  }
  bool on_sums = false;
  const auto kept_sums = run.checkpoint.stage("stand-in", on_sums, [&] {
    return !plan.leaves_flow && tries_stand_in(run, encoding, findings.is_sparse, settings);
  });
  ResultFile sampled = on_sums ? follow_chain_on_sums(run, regression, *model, settings, approximator)
                               : follow_chain(run, regression, *model, settings, approximator);
  run.settled.prior = with_rate_found(run, settings.prior);
  run.settled.plan = plan;
  if (refused_map.empty()) return sampled;
  sampled.records["map"] = from_bytes(refused_map);
  run.result.diagnostics.set("map_holds_data", true);
  return sampled;
}

}  // namespace lariat

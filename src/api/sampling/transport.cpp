#include "api/sampling/transport.hpp"
#include "api/plan/plan.hpp"
#include "api/reporting/report_transport.hpp"
#include "api/reporting/summarize.hpp"
#include "base/text/text.hpp"
#include "results/draw_shares.hpp"

namespace lariat {
namespace {

CorrectedDraws draw_timed(Run& run, Sampler& sampler, const DrawSettings& draws, const OutputSettings& output) {
  const bool may_share = !output.returns_draws && output.path.empty() && output.coefficients == Coefficients::original;
  CorrectedDraws drawn =
      draw_corrected(run, run.checkpoint, sampler, resolve(draws, kDefaultDraws), output.path, may_share);
  run.lap("draw");
  return drawn;
}

ResultFile report_drawn(Run& run, const Sampler& sampler, const CorrectedDraws& drawn, const OutputSettings& output) {
  std::vector<Values> summaries = drawn.whole ? summarize_shares(run, *drawn.table, *drawn.whole, output)
                                              : summarize_together(run, *drawn.table, output);
  const std::shared_ptr<DrawTable> kept =
      drawn.whole ? gather_used_draws(run.team, *drawn.table, *drawn.whole) : drawn.table;
  if (!run.team.coordinates()) return {};
  report_transport(run, sampler.transport, drawn.report);
  if (sampler.sigma) run.result.facts.set("sigma", *sampler.sigma);
  report_draws(run, *drawn.table, output, std::move(summaries));
  if (drawn.report.correction == Correction::metropolis) {
    check_mixing(run, run.result.parameters, drawn.table->chains(),
                 sampler.transport.mixture.remainder.exact ? "more `draws`, `thin` or `method hmc`"
                                                           : "more `draws`, `thin` or `method gibbs`");
  }
  run.lap("diagnose");
  ResultFile contents{{}, kept, {{"encoding", to_record(sampler.encoding.shown())}}, ""};
  const Exact& exact = sampler.transport.mixture.remainder.exact;
  if (!exact || exact->holds_rows()) contents.records["map"] = to_record(sampler);
  return contents;
}

// A rare, huge weight can escape the pilot, so the flow is judged again by its draws.
MapOutcome draw_or_refuse(Run& run, Sampler& sampler, const SampleSettings& settings) {
  std::string objection = objection_to(sampler.transport);
  if (objection.empty()) {
    const CorrectedDraws drawn = draw_timed(run, sampler, settings.draws, settings.output);
    objection = run.team.decide([&] { return objection_to(sampler.transport, drawn.report); });
    if (objection.empty()) {
      run.note(fmt::format("Chose the flow, whose pilot run had a weight ESS of {:.1f}%.",
                           100 * sampler.transport.pilot.ess));
      return {report_drawn(run, sampler, drawn, settings.output)};
    }
  }
  // The pilot's test is strict, and lariat draw judges a map again by its own draws.
  MapOutcome refused{{}, "for the flow " + objection};
  const Exact& exact = sampler.transport.mixture.remainder.exact;
  if (run.team.coordinates() && exact && exact->holds_rows()) refused.contents.records["map"] = to_record(sampler);
  return refused;
}

bool favours_sweeps(Run& run, const Encoding& encoding, const SampleSettings& settings, Approximator& approximator) {
  if (!may_favour_sweeps(encoding, settings) || run.checkpoint.holds("transport")) return false;
  TransportFitter& fitter = approximator.fitter(settings.prior);
  return !run.hardware.workers_use_gpus() && fitter.autocorrelation_time(settings.prior) <= kShortAutocorrelationTime;
}

}  // namespace

MapOutcome sample_by_map(Run& run, const Regression& regression, const SampleSettings& settings,
                         Approximator& approximator) {
  const PriorSettings& prior = settings.prior;
  require(!regression.shared_rows || settings.save_map.empty(),
          "this family's map holds the rows, so `save-map` needs `data-layout replicated`.");
  if (prior.rule == RateRule::em) approximator.first_rate(prior);  // The chain would start from it too.
  if (favours_sweeps(run, regression.encoding, settings, approximator))
    return {{}, "its sweeps will mix well, and cost less than the flow's draws"};

  Sampler sampler{regression.encoding, prior.sigma, {}, run.seed};
  TransportFitter& fitter = approximator.fitter(prior);
  const auto kept = run.checkpoint.stage("transport", sampler.transport, [&] { return fitter.fit(prior); });
  approximator.release_fitter();
  if (approximator.posterior().exact) sampler.transport.mixture.remainder = Remainder::of(approximator.posterior());
  run.lap("fit");
  if (may_fall_back(settings)) return draw_or_refuse(run, sampler, settings);
  if (settings.method == Method::automatic) run.note("Chose the flow, which `save-map` needs.");
  return {draw_from(run, sampler, settings.draws, settings.output)};
}

ResultFile draw_from(Run& run, Sampler& sampler, const DrawSettings& draws, const OutputSettings& output) {
  return report_drawn(run, sampler, draw_timed(run, sampler, draws, output), output);
}

}  // namespace lariat

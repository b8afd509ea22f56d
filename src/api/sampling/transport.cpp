#include "api/sampling/transport.hpp"

#include "api/capabilities.hpp"
#include "api/identity.hpp"
#include "api/plan/chain_choice.hpp"
#include "api/plan/default_prior.hpp"
#include "api/reporting/report_transport.hpp"
#include "api/reporting/summarize.hpp"
#include "api/sampling/laplace_chains.hpp"
#include "base/text.hpp"
#include "model/exact_fit.hpp"
#include "results/draw_shares.hpp"
#include "solvers/ep/surrogate.hpp"

namespace lariat {
namespace {

// With more predictors a map serves so narrow a part of the rate's posterior that hundreds would be needed.
Index most_for_grid_of_rates(Index rows, bool lacks_peak) { return lacks_peak ? 150 : std::max<Index>(1000, 2 * rows); }

Posterior posterior_with_surrogate(Run& run, const Regression& regression, const PriorSettings& prior) {
  require(!prior.sigma, "`sigma` needs a Gaussian response, and a `method` other than hmc.");
  require(!regression.is_sharded || regression.shared_rows,
          "`method hmc` needs the rows of a Gaussian model, and so `data-layout replicated`.");
  return run.team.decide([&] {
    const Design& design = *regression.design;
    return fit_surrogate(run,
                         regression.shared_rows ? posterior_around(design, regression.shared_rows->likelihood(design))
                                                : make_exact_posterior(design),
                         prior);
  });
}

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
  ResultFile contents{{}, kept, {{"encoding", to_record(sampler.encoding)}}, ""};
  const Exact& exact = sampler.transport.mixture.remainder.exact;
  if (!exact || exact->holds_rows()) contents.records["map"] = to_record(sampler);
  return contents;
}

// A rare, huge weight can escape the pilot, so the flow is judged again by its draws.
ResultFile draw_or_fall_back(Run& run, const Regression& regression, Sampler& sampler, const Posterior& posterior,
                             const SampleSettings& settings, bool has_engine) {
  CorrectedDraws drawn;
  std::string objection;
  const auto kept = run.checkpoint.stage("objection", objection, [&] {
    if (std::string early = objection_to(sampler.transport); !early.empty()) return early;
    if (!run.hardware.workers_use_gpus() && sweeps_instead_of(sampler.transport, false) > 0)
      return fmt::format("a weight ESS of {:.0f}% makes each draw more expensive", 100 * sampler.transport.pilot.ess);
    drawn = draw_timed(run, sampler, settings.draws, settings.output);
    return run.team.decide([&] { return objection_to(sampler.transport, drawn.report); });
  });
  if (objection.empty()) {
    run.note(
        fmt::format("Chose the flow, whose pilot run had a weight ESS of {:.1f}%.", 100 * sampler.transport.pilot.ess));
    return report_drawn(run, sampler, drawn, settings.output);
  }
  drawn = {};
  if (posterior.exact) {
    run.note(fmt::format("Chose Hamiltonian Monte Carlo on the CPU, because for the flow {}.", objection));
    ResultFile sampled = sample_by_hmc(run, posterior, regression.encoding, settings);
    // The pilot's test is strict, and lariat draw judges a map again by its own draws.
    if (run.team.coordinates() && posterior.exact->holds_rows()) {
      sampled.records["map"] = to_record(sampler);
      run.result.diagnostics.set("map_holds_data", true);
    }
    return sampled;
  }
  run.note(fmt::format("Chose Gibbs sampling on the CPU, because for the flow {}.", objection));
  return sample_instead_of_flow(run, regression, sampler.transport, settings, has_engine);
}

// Some 30 factorisations for EP, and as many iterations of ADMM, each with an eigenproblem for every training point.
double fitting_operations(const Encoding& encoding, const SampleSettings& settings) {
  const auto size = static_cast<double>(encoding.names.size()),
             points = std::max(2048.0, static_cast<double>(settings.admm.training));
  return 30 * size * square(std::min(size, static_cast<double>(encoding.rows))) +
         (settings.method == Method::admm ? 30 * points * 10 * size * size * size : 0);
}

// A site for each of very many rows is needless, as their sum is all but Gaussian.
bool needs_surrogate(Run& run, const Regression& regression, const SampleSettings& settings) {
  const Encoding& encoding = regression.encoding;
  if (settings.method == Method::hmc || !has_sites(encoding) || regression.shared_rows) return true;
  return !likelihood_of(encoding).is_least_squares() && settings.method != Method::gibbs &&
         encoding.rows > std::max<Index>(5000, 100 * encoding.predictors()) && !run.checkpoint.is_resumed();
}

// Under the Laplace prior. A checkpoint that lacks one of these stages began before there was such a choice.
ResultFile sample_with_rate(Run& run, const Regression& regression, SampleSettings settings) {
  const Encoding& encoding = regression.encoding;
  const bool automatic = settings.method == Method::automatic;
  require(!regression.shared_rows || settings.save_map.empty(),
          "this family's map holds the rows, so `save-map` needs `data-layout replicated`.");
  bool has_surrogate = false, lacks_peak = false, has_engine = false;
  const auto kept_engine =
      run.checkpoint.stage("has_engine", has_engine, [&] { return may_use_engine(run, regression, settings); });
  const auto kept_route =
      run.checkpoint.stage("stands_in", has_surrogate, [&] { return needs_surrogate(run, regression, settings); });
  Posterior posterior;
  std::optional<TransportFitter> fitter;
  const auto prepare = [&] {
    if (has_surrogate) posterior = posterior_with_surrogate(run, regression, settings.prior);
    if (!has_surrogate)
      run.team.coordinate([&] { posterior = make_posterior(*regression.design, settings.prior.sigma); });
    fitter.emplace(run, run.checkpoint, posterior, settings.method == Method::admm ? Method::admm : Method::flow,
                   settings.admm);
  };
  if (settings.method == Method::hmc) run.hardware.require_cpu("`method hmc`");
  if (capability_of(settings.method).fits_map && !regression.shared_rows)
    bind_for_drawing(run, encoding, settings.draws, fitting_operations(encoding, settings));
  const auto kept_peak = run.checkpoint.stage("lacks_peak", lacks_peak, [&] {
    if (!may_sample_rate(settings.prior) || run.checkpoint.is_resumed()) return false;
    prepare();
    return !fitter->has_peak();
  });
  if (lacks_peak) sample_rate_instead(run, encoding, "the data do not settle it", settings.prior);
  if (settings.method == Method::gibbs) return sample_by_gibbs(run, regression, settings);
  bool skips_maps = false;
  const auto kept_maps = run.checkpoint.stage("skips_maps", skips_maps, [&] {
    return automatic && !has_surrogate && settings.save_map.empty() && settings.prior.rule == RateRule::sample &&
           std::ssize(encoding.active()) > most_for_grid_of_rates(encoding.rows, lacks_peak) &&
           !run.checkpoint.is_resumed();
  });
  if (!skips_maps && (!fitter || (lacks_peak && has_surrogate))) prepare();
  double sweep_rate = 0;
  const auto kept_rate = run.checkpoint.stage("sweep_rate", sweep_rate, [&] {
    if (!has_engine || !fitter || !may_skip_flow(encoding) || run.hardware.workers_use_gpus()) return 0.0;
    const SweepOutlook outlook = fitter->sweep_outlook(settings.prior);
    return outlook.memory <= kShortSweepMemory ? outlook.rate : 0;
  });
  if (skips_maps || sweep_rate > 0) {
    fitter.reset();
    posterior = {};
    return sample_without_flow(run, regression, settings, has_engine, sweep_rate);
  }
  if (settings.method == Method::hmc) return sample_by_hmc(run, posterior, encoding, settings);

  Sampler sampler{encoding, settings.prior.sigma, {}, run.seed};
  const auto kept = run.checkpoint.stage("transport", sampler.transport, [&] { return fitter->fit(settings.prior); });
  fitter.reset();
  if (has_surrogate) sampler.transport.mixture.remainder = Remainder::of(posterior);
  run.lap("fit");
  // A saved map was asked for, so there the flow stays, with its warnings.
  if (automatic && settings.save_map.empty())
    return draw_or_fall_back(run, regression, sampler, posterior, settings, has_engine);
  if (automatic) run.note("Chose the flow, which `save-map` needs.");
  return draw_from(run, sampler, settings.draws, settings.output);
}

}  // namespace

// A site's layer and its weight take some 200 operations, beside their products.
void bind_for_drawing(Run& run, const Encoding& encoding, const DrawSettings& draws, double fitting) {
  if (encoding.family == Family::cox) return run.hardware.require_cpu("Cox's likelihood");
  const auto size = static_cast<double>(encoding.names.size()), rows = static_cast<double>(encoding.rows);
  const double sites = size + (likelihood_of(encoding).is_least_squares() ? 0 : rows);
  const double operations =
      fitting + static_cast<double>(resolve(draws, kDefaultDraws).count) * sites * (200 + 10 * std::min(size, rows));
  run.hardware.bind_gpus(operations);
  if (run.hardware.workers_use_gpus() && !run.hardware.insists_on_gpus())
    run.note(fmt::format("Chose GPUs, because fitting and drawing take about {:.0e} operations.", operations));
}

ResultFile draw_from(Run& run, Sampler& sampler, const DrawSettings& draws, const OutputSettings& output) {
  return report_drawn(run, sampler, draw_timed(run, sampler, draws, output), output);
}

ResultFile sample_by_conjugate_chains(Run& run, const Regression& regression, const SampleSettings& settings) {
  return sample_by_gibbs(run, regression, settings);
}

ResultFile sample_by_transport(Run& run, const Regression& regression, SampleSettings settings) {
  if (run.team.decide([&] { return sweeps_sparsely(*regression.design, settings); })) {
    if (settings.method == Method::automatic) run.note("Chose Gibbs sampling, whose sweeps touch only the non-zeros.");
    if (may_sample_rate(settings.prior))
      sample_rate_instead(run, regression.encoding, "EM would need a dense matrix", settings.prior);
    return sample_by_gibbs(run, regression, settings);
  }
  std::string exact_terms;
  const auto kept_terms = run.checkpoint.stage("exact_fit", exact_terms, [&] {
    // A checkpoint that lacks this stage was drawing sigma, and must go on doing so.
    const bool applies = settings.prior.rule == RateRule::em && !settings.prior.sigma &&
                         settings.method != Method::hmc && likelihood_of(regression.encoding).is_least_squares() &&
                         !run.checkpoint.is_resumed();
    return applies ? run.team.decide([&] { return list_some(exact_fit_of(*regression.design)); }) : "";
  });
  hold_sigma_of_exact_fit(run, regression.encoding, exact_terms, settings.prior);
  return sample_with_rate(run, regression, settings);
}

}  // namespace lariat

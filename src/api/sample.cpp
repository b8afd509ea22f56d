#include "api/sample.hpp"

#include "api/capabilities.hpp"
#include "api/identity.hpp"
#include "api/penalized_fit.hpp"
#include "api/report_methods.hpp"
#include "api/report_transport.hpp"
#include "api/spike_slab.hpp"
#include "api/summarize.hpp"
#include "base/text.hpp"
#include "formats/log_likelihood.hpp"
#include "methods/gibbs/gibbs.hpp"
#include "methods/hmc/hmc.hpp"
#include "methods/resample/replicates.hpp"
#include "model/exact_fit.hpp"
#include "runtime/staged_file.hpp"
#include "solvers/stand_in.hpp"

namespace lariat {
namespace {

constexpr Index kDefaultDraws = 4000, kDefaultReplicates = 1000;

// With nothing penalised there is no rate to estimate.
PriorSettings usable_prior(Run& run, const Encoding& encoding, PriorSettings prior) {
  const std::vector<Index> active = encoding.active();
  if (prior.rule == RateRule::fixed || std::ranges::any_of(active, [&](Index j) { return encoding.penalized[j] > 0; }))
    return prior;
  run.note("No predictor is penalised, so the prior rate plays no part.");
  prior.rule = RateRule::fixed;
  return prior;
}

// Without noise the marginal likelihood has no peak: sigma and the rate would sink to zero together.
void hold_sigma_of_exact_fit(Run& run, const Encoding& encoding, const std::string& terms, PriorSettings& prior) {
  if (terms.empty()) return;
  prior.sigma = 1e-3 * encoding.response_scale;
  run.warn(
      fmt::format("The response {} is an exact fit: a linear function of {}. With no noise to estimate, sigma is held "
                  "at {:.3g}, a thousandth of the response's sd, and the error bars scale with that choice. If the "
                  "response was computed from those columns, `exclude` them.",
                  in_quotes(encoding.response), terms, *prior.sigma));
}

// No real effect is 25 logits for each sd.
void check_separation(Run& run, const Encoding& encoding) {
  for (Index j = 0; j < encoding.predictors(); ++j) {
    const Values& row = run.result.parameters[j + (encoding.intercept ? 1 : 0)];
    if (std::max(row.number("upper"), -row.number("lower")) * encoding.sds[j] < 25) continue;
    return run.warn(
        fmt::format("The classes are separated, or nearly, so only the horseshoe's heavy tail bounds the effect of {}. "
                    "Regularise it, as with `slab-scale 2.5`.",
                    in_quotes(row.text("name"))));
  }
}

// Where docs/choosing.md finds that intervals miss large effects.
void point_to_select(Run& run, const Encoding& encoding) {
  const Index count = encoding.predictors();
  const bool is_wide = 2 * count > encoding.rows && count > 10;
  const Index alike = std::ranges::count_if(encoding.correlations, [](double r) { return std::abs(r) > 0.9; });
  if (!has_sites(encoding) || (!is_wide && alike <= count)) return;
  run.note(
      fmt::format("With {}, these intervals often miss the large effects. For which predictors matter, and intervals "
                  "that cover, use lariat select.",
                  is_wide ? "so many predictors for the rows" : "predictors this correlated"));
}

ResultFile sample_by_gibbs(Run& run, const Regression& regression, SampleSettings settings) {
  settings.draws = resolve(settings.draws, kDefaultDraws);
  require(has_sites(regression.encoding),
          "Gibbs sampling, which any prior but laplace needs, takes a Gaussian response or a binomial one without an "
          "offset. Use `method auto` and `prior laplace`.");
  if (make_shrinkage(settings.prior)->has_spike()) return sample_by_spike_slab(run, regression, settings);
  const Posterior posterior = run.team.decide([&] { return make_posterior(*regression.design, settings.prior.sigma); });
  const GibbsOutcome outcome = draw_by_gibbs(run, run.checkpoint, posterior, regression.encoding, settings);
  const std::shared_ptr<DrawTable>& table = outcome.table;
  if (!run.team.coordinates()) return {};
  report_gibbs(run, outcome);
  if (settings.prior.sigma) run.result.facts.set("sigma", *settings.prior.sigma);
  report_draws(run, *table, settings.output);
  const bool lacks_slab = settings.prior.kind == Prior::horseshoe && !settings.prior.slab_scale;
  const bool can_interpolate = lacks_slab && regression.encoding.predictors() >= regression.encoding.rows;
  check_mixing(run, run.result.parameters, table->chains(),
               settings.gibbs.sampler != GibbsSampler::two_block ? "`sampler two-block`, or more `draws`"
               : can_interpolate ? "`slab-scale 2`, which works against exact fits, or a larger `thin`"
                                 : "more `draws`, `thin` or `warmup`");
  if (regression.encoding.has_classes() && lacks_slab) check_separation(run, regression.encoding);
  if (settings.prior.slab_scale) run.result.facts.set("slab_scale", *settings.prior.slab_scale);
  run.lap("diagnose");
  return {{}, table, {}, ""};
}

Posterior posterior_with_stand_in(Run& run, const Regression& regression, const PriorSettings& prior) {
  require(!prior.sigma, "`sigma` needs a Gaussian response, and a `method` other than hmc.");
  run.hardware.require_cpu("The exact likelihood");
  return run.team.decide([&] { return fit_stand_in(run, make_exact_posterior(*regression.design), prior); });
}

ResultFile sample_by_hmc(Run& run, const Posterior& posterior, const Encoding& encoding, SampleSettings settings) {
  settings.draws = resolve(settings.draws, kDefaultDraws);
  const HmcOutcome outcome = draw_by_hmc(run, run.checkpoint, posterior, encoding, settings);
  if (!run.team.coordinates()) return {};
  run.result.facts.merge(
      {{"method", "hmc"}, {"prior_rate", outcome.rate}, {"warmup", outcome.warmup}, {"thin", outcome.thin}});
  run.result.diagnostics.merge({{"converged", outcome.em.converged},
                                {"iterations", outcome.moves},
                                {"acceptance", outcome.acceptance},
                                {"step_size", outcome.stride}});
  report_em(run, outcome.em);
  report_draws(run, *outcome.table, settings.output);
  check_mixing(run, run.result.parameters, settings.draws.chains,
               encoding.family == Family::student ? "`thin` or more `degrees`, as this posterior can have several modes"
                                                  : "more `draws`, `thin` or `warmup`");
  run.lap("diagnose");
  return {{}, outcome.table, {}, ""};
}

ResultFile resample(Run& run, const Regression& regression, SampleSettings settings) {
  settings.draws = resolve(settings.draws, kDefaultReplicates);
  const Problem problem(run, regression.design, regression.encoding, Problem::Rows::everywhere,
                        settings.penalty.lambda.measure);
  const PenalizedFit fit(run, regression, problem, settings.penalty);
  run.lap("fit");
  const std::shared_ptr<DrawTable> table =
      report_failures(run, draw_by_resampling(run, run.checkpoint, problem, fit.point, settings));
  run.lap("draw");
  if (!run.team.coordinates()) return {};
  run.result.facts.merge({{"method", name_of(settings.method)}, {"approximate", true}});
  if (settings.method == Method::wbb) report_weighted_bootstrap(run, settings.prior_weight);
  report_replicates(run, *table, in_data_units(regression.encoding, fit.point.estimate), settings.output);
  run.lap("diagnose");
  return {{}, table, {}, ""};
}

void save_map(Run& run, const SampleSettings& settings, const ResultFile& sampled) {
  ResultFile alone{run.result,
                   nullptr,
                   {{"map", sampled.records.at("map")}, {"encoding", sampled.records.at("encoding")}},
                   settings.output.command_line};
  spell_remarks(alone.result);
  alone.result.seconds = run.seconds();
  alone.result.parameters.clear();
  alone.result.facts.set("draws", std::int64_t{0});
  write_result_file(settings.save_map, alone);
  if (run.result.diagnostics.number("map_holds_data") > 0) {
    run.warn(fmt::format("The rows of the data can be recovered from {}. Share it only as you would the data.",
                         settings.save_map));
  }
}

CorrectedDraws draw_timed(Run& run, Sampler& sampler, const DrawSettings& draws, const OutputSettings& output) {
  CorrectedDraws drawn = draw_corrected(run, run.checkpoint, sampler, resolve(draws, kDefaultDraws), output.path);
  run.lap("draw");
  return drawn;
}

ResultFile report_drawn(Run& run, const Sampler& sampler, const CorrectedDraws& drawn, const OutputSettings& output) {
  if (!run.team.coordinates()) return {};
  report_transport(run, sampler.transport, drawn.report);
  if (sampler.sigma) run.result.facts.set("sigma", *sampler.sigma);
  report_draws(run, *drawn.table, output);
  if (drawn.report.correction == Correction::metropolis) {
    check_mixing(run, run.result.parameters, drawn.table->chains(),
                 sampler.transport.mixture.remainder.exact ? "more `draws`, `thin` or `method hmc`"
                                                           : "more `draws`, `thin` or `method gibbs`");
  }
  run.lap("diagnose");
  return {{}, drawn.table, {{"map", to_record(sampler)}, {"encoding", to_record(sampler.encoding)}}, ""};
}

// A rare, huge weight can escape the pilot, so the flow is judged again by its draws.
ResultFile draw_or_fall_back(Run& run, const Regression& regression, Sampler& sampler, const Posterior& posterior,
                             const SampleSettings& settings) {
  CorrectedDraws drawn;
  std::string objection;
  const auto kept = run.checkpoint.stage("objection", objection, [&] {
    if (std::string early = objection_to(sampler.transport); !early.empty()) return early;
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
    run.note(fmt::format("Chose Hamiltonian Monte Carlo, because for the flow {}.", objection));
    return sample_by_hmc(run, posterior, regression.encoding, settings);
  }
  run.note(fmt::format("Chose Gibbs sampling on the CPU, because for the flow {}.", objection));
  run.hardware.settle_for_cpu();
  return sample_by_gibbs(run, regression, settings);
}

// Some 30 iterations of ADMM, each with an eigenproblem for every training point. A flow needs no training.
double fitting_operations(const Encoding& encoding, const SampleSettings& settings) {
  const auto size = static_cast<double>(encoding.names.size()),
             points = std::max(2048.0, static_cast<double>(settings.admm.training));
  return settings.method == Method::admm ? 30 * points * 10 * size * size * size : 0;
}

}  // namespace

double drawing_operations(const Encoding& encoding, const DrawSettings& draws) {
  const auto size = static_cast<double>(encoding.names.size()), rows = static_cast<double>(encoding.rows);
  const double sites = size + (likelihood_of(encoding.family).is_least_squares() ? 0 : rows);
  return static_cast<double>(draws.count) * sites * (200 + 10 * std::min(size, rows));
}

ResultFile draw_from(Run& run, Sampler& sampler, const DrawSettings& draws, const OutputSettings& output) {
  return report_drawn(run, sampler, draw_timed(run, sampler, draws, output), output);
}

ResultFile sample_regression(Run& run, const Regression& regression, const SampleSettings& settings) {
  const Capability& capability = capability_of(settings.method);
  capability.require_family(regression.encoding.family, regression.encoding.response);
  if (!capability.is_bayesian()) return resample(run, regression, settings);
  if (!settings.model.fold_by.empty())
    run.warn(
        "A posterior takes rows as independent, whatever `fold-by` says. `method bootstrap` or wbb resamples whole "
        "groups.");
  SampleSettings usable = settings;
  usable.prior = usable_prior(run, regression.encoding, settings.prior);
  const bool automatic = settings.method == Method::automatic, laplace = has_rate(settings.prior);
  std::string exact_terms;
  const auto kept_terms = run.checkpoint.stage("exact_fit", exact_terms, [&] {
    // A checkpoint that lacks this stage was drawing sigma, and must go on doing so.
    const bool applies = laplace && usable.prior.rule == RateRule::em && !usable.prior.sigma &&
                         settings.method != Method::hmc &&
                         likelihood_of(regression.encoding.family).is_least_squares() && !run.checkpoint.is_resumed();
    return applies ? run.team.decide([&] { return list_some(exact_fit_of(*regression.design)); }) : "";
  });
  hold_sigma_of_exact_fit(run, regression.encoding, exact_terms, usable.prior);
  run.result.facts.set("prior", name_of(settings.prior.kind));
  if (laplace) run.result.facts.set("prior_rate_rule", name_of(usable.prior.rule));
  if (automatic && !laplace)
    run.note(fmt::format("Chose Gibbs sampling, which the {} prior needs.", name_of(settings.prior.kind)));
  if (settings.method == Method::gibbs || !laplace) return sample_by_gibbs(run, regression, usable);

  const bool needs_stand_in = settings.method == Method::hmc || !has_sites(regression.encoding);
  Posterior posterior = needs_stand_in ? posterior_with_stand_in(run, regression, usable.prior) : Posterior();
  if (settings.method == Method::hmc) return sample_by_hmc(run, posterior, regression.encoding, usable);
  if (!needs_stand_in)
    run.hardware.bind_gpus(drawing_operations(regression.encoding, settings.draws) +
                           fitting_operations(regression.encoding, settings));
  Sampler sampler{regression.encoding, usable.prior.sigma, {}, run.seed};
  const auto kept = run.checkpoint.stage("transport", sampler.transport, [&] {
    if (!needs_stand_in)
      run.team.coordinate([&] { posterior = make_posterior(*regression.design, usable.prior.sigma); });
    return TransportFitter(run, run.checkpoint, posterior, automatic ? Method::flow : settings.method, settings.admm)
        .fit(usable.prior);
  });
  run.lap("fit");
  // A saved map was asked for, so there the flow stays, with its warnings.
  if (automatic && settings.save_map.empty()) return draw_or_fall_back(run, regression, sampler, posterior, usable);
  if (automatic) run.note("Chose the flow, which `save-map` needs.");
  return draw_from(run, sampler, settings.draws, settings.output);
}

Result sample_apart(Run& run, const Regression& regression, const SampleSettings& settings) {
  Result whole = std::exchange(run.result, {});
  sample_regression(run, regression, settings);
  return std::exchange(run.result, std::move(whole));
}

Result sample(Session& session, const Data& data, const SampleSettings& settings) {
  return Run::execute(session, settings, [&](Run& run) {
    begin(run, "sample", data.path, settings, settings.save_map);
    protect(run, {settings.penalty.matrix}, settings);
    Record identity = to_record(settings);
    if (settings.prior.slab_scale) add_departure(identity, "slab-scale", fmt::format("{}", *settings.prior.slab_scale));
    const Regression regression = read_regression(run, data, settings.model, std::move(identity));
    const auto numbers = static_cast<double>(resolve(settings.draws, kDefaultDraws).count) *
                         static_cast<double>(regression.encoding.rows);
    if (settings.log_likelihood) run.team.coordinate([&] { require_disk(settings.output.path, 8 * numbers); });
    ResultFile sampled = sample_regression(run, regression, settings);
    if (!run.team.coordinates()) return;
    point_to_select(run, regression.encoding);
    report_hardware(run);
    if (!settings.save_map.empty()) save_map(run, settings, sampled);
    if (settings.log_likelihood) {
      sampled.add_groups = [&, draws = sampled.draws](std::int64_t file) {
        write_log_likelihood(file, *regression.design, *draws, run.result.facts.number("sigma"));
      };
    }
    deliver_regression(run, regression, settings.output, std::move(sampled));
  });
}

}  // namespace lariat

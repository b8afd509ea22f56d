#include "api/sampling/laplace_chains.hpp"

#include "api/identity.hpp"
#include "api/reporting/report_methods.hpp"
#include "api/reporting/summarize.hpp"
#include "api/sampling/chain.hpp"
#include "methods/gibbs/gibbs.hpp"
#include "methods/hmc/hmc.hpp"
#include "model/sparse_posterior.hpp"

namespace lariat {
namespace {

// The posterior must be the one that the other methods sample, unless that could be improper.
ResultFile sample_by_engine(Run& run, const Regression& regression, const SampleSettings& settings) {
  run.hardware.settle_for_cpu();
  run.lap("fit");
  ChainProblem problem = pose_problem(run, regression, settings);
  problem.model.standardises_flat = problem.model.flat.rows() > 1;
  return sample_by_chain(run, problem, settings).contents;
}

// In a large model, draws would tell less about the rate than expectation propagation has.
SampleSettings at_rate(SampleSettings settings, double rate) {
  settings.prior.rule = RateRule::fixed;
  settings.prior.rate = rate;
  return settings;
}

}  // namespace

ResultFile sample_by_gibbs(Run& run, const Regression& regression, SampleSettings settings, SweepPlan plan) {
  settings.draws = resolve(settings.draws, kDefaultDraws);
  const Posterior posterior = run.team.decide([&] {
    const Design& design = *regression.design;
    if (sweeps_sparsely(design, settings) || (plan.by_sweeps && plan.joint_period == 0 && design.is_sparse()))
      return make_sparse_posterior(design, settings.prior.sigma);
    Posterior dense = make_posterior(design, settings.prior.sigma);
    dense.by_sweeps = plan.by_sweeps;
    dense.joint_period = plan.joint_period;
    return dense;
  });
  const GibbsOutcome outcome = draw_by_gibbs(run, run.checkpoint, posterior, regression.encoding, settings);
  const std::shared_ptr<DrawTable>& table = outcome.table;
  std::vector<Values> summaries = summarize_together(run, *table, settings.output);
  if (!run.team.coordinates()) return {};
  report_gibbs(run, outcome);
  if (settings.prior.sigma) run.result.facts.set("sigma", *settings.prior.sigma);
  report_draws(run, *table, settings.output, std::move(summaries));
  check_mixing(run, run.result.parameters, table->chains(),
               settings.gibbs.sampler != GibbsSampler::two_block ? "`sampler two-block`, or more `draws`"
                                                                 : "more `draws`, `thin` or `warmup`");
  if (settings.prior.slab_scale) run.result.facts.set("slab_scale", *settings.prior.slab_scale);
  run.lap("diagnose");
  return {{}, table, {}, ""};
}

ResultFile sample_by_hmc(Run& run, const Posterior& posterior, const Encoding& encoding, SampleSettings settings) {
  run.hardware.settle_for_cpu();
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

bool may_use_engine(Run& run, const Regression& regression, const SampleSettings& settings) {
  return settings.method == Method::automatic && settings.save_map.empty() && !regression.is_sharded &&
         settings.draws.correction == Correction::automatic && settings.gibbs.sampler == GibbsSampler::two_block &&
         !run.checkpoint.is_resumed();
}

ResultFile sample_without_flow(Run& run, const Regression& regression, SampleSettings settings, bool has_engine,
                               double sweep_rate) {
  if (settings.prior.rule != RateRule::sample) {
    run.note("Chose Gibbs sampling on the CPU, as its sweeps will mix well, and cost less than the flow's draws.");
    return sample_by_engine(run, regression, at_rate(settings, sweep_rate));
  }
  run.note("Chose Gibbs sampling on the CPU, as the flow would need a map for each of too many rates.");
  if (has_engine && (sweep_rate > 0 || is_wide(regression.encoding)))
    return sample_by_engine(run, regression, settings);
  const SweepPlan plan = plan_for_sampled_rate(regression.encoding, settings);
  run.hardware.settle_for_cpu();
  return sample_by_gibbs(run, regression, settings, plan);
}

ResultFile sample_instead_of_flow(Run& run, const Regression& regression, const Transport& transport,
                                  const SampleSettings& settings, bool has_engine) {
  run.hardware.settle_for_cpu();
  const int thin = run.team.decide([&] { return sweeps_instead_of(transport, true); });
  bool by_sweeps = false;
  const auto kept_kind =
      run.checkpoint.stage("by_sweeps", by_sweeps, [&] { return thin > 0 && !run.checkpoint.holds("chains"); });
  SampleSettings swept = settings;
  // With classes, a sampled rate and the coefficients hold each other back.
  if (transport.mixture.samples_rate() && regression.encoding.has_classes() && swept.draws.thin == 0)
    swept.draws.thin = 6;
  if (!by_sweeps) return sample_by_gibbs(run, regression, swept);
  if (transport.em.bound != RateBound::none) report_em(run, transport.em);
  swept = at_rate(swept, transport.map().rate);
  if (has_engine && may_skip_flow(regression.encoding)) return sample_by_engine(run, regression, swept);
  swept.gibbs.warmup = settings.gibbs.warmup.value_or(50 * (thin + 1));
  if (swept.draws.thin == 0) swept.draws.thin = thin;
  return sample_by_gibbs(run, regression, swept, {true});
}

}  // namespace lariat

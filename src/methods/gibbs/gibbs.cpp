#include "methods/gibbs/gibbs.hpp"

#include "base/text.hpp"
#include "results/kept_draws.hpp"

namespace lariat {
namespace {

constexpr Index kDefaultWarmup = 500;

struct PenaltyMean {
  double mean, relative_error;
};

// Batches are long enough to be about independent, so their spread gives the error.
PenaltyMean average_penalty(const ChainModel& model, Chains& chains) {
  const Index batches = blocks_of(32, chains.count()), length = 100, sigma = chains.rows().sigma();
  const auto record = [&](const double* state, double /*normal*/, double* out) {
    *out = as_vector({state, static_cast<std::size_t>(model.size())}).cwiseAbs().dot(model.penalized) / state[sigma];
  };
  chains.advance({.sweeps = length});
  Matrix means = Matrix::Ones(batches, chains.count());
  for (Index batch = 0; batch < batches; ++batch) {
    const Numbers records = chains.advance({length, 1, 1, record});
    if (!records.empty()) means.row(batch) = as_matrix(records.data(), length, chains.count()).colwise().mean();
  }
  return {means.mean(), (means.array() / means.mean() - 1).matrix().norm() / static_cast<double>(means.size() - 1)};
}

// Priors with a peak at zero mix about ten times slower.
Index default_thinning(const ChainModel& model, const Shrinkage& prior) {
  if (model.by_sweeps) return prior.has_rate() ? 2 : 10;
  return !prior.has_rate() && model.size() <= 500 ? 10 : 1;
}

void warm_up(Context& context, Checkpoint& checkpoint, Chains& chains, Index until) {
  while (chains.states.sweeps < until) {
    checkpoint.safe_point();
    chains.advance({.sweeps = std::min(chains.leg_length(0), until - chains.states.sweeps)});
    context.progress("Warming up", static_cast<double>(chains.states.sweeps), static_cast<double>(until));
  }
}

}  // namespace

ChainRules chain_rules(const ChainModel& model, const Encoding& encoding, const PriorSettings& prior,
                       GibbsSampler sampler) {
  ChainRules rules{prior, sampler, prior.sigma ? *prior.sigma / encoding.response_scale : 1};

  require(
      rules.shrinkage->scales_with_sigma() || model.freedom == 0 || model.length() > model.size(),
      "these predictors can fit the response exactly, so under `prior {}` sigma has no posterior. Fix it with `sigma`.",
      name_of(prior.kind));
  return rules;
}

EmHistory estimate_rate(Context& context, Checkpoint& checkpoint, const Posterior& posterior, const ChainModel& model,
                        Chains& chains) {
  const std::optional<Propagation> propagate = watched_propagation(context, posterior, true);
  EmState state;
  const auto kept = checkpoint.stage("gibbs_em", state, [&] { return start_em(context, propagate); });
  while (!state.done) {
    checkpoint.safe_point();
    context.progress("Prior rate", static_cast<double>(state.history.rates.size()), 3);
    chains.set_rate(state.approximation.rate);
    const PenaltyMean penalty = average_penalty(model, chains);
    context.team.coordinate([&] { take_em_step(state, penalty.mean, penalty.relative_error, true, *propagate); });
    context.team.share(state);
  }
  return state.history;
}

GibbsOutcome draw_by_gibbs(Context& context, Checkpoint& checkpoint, const Posterior& posterior,
                           const Encoding& encoding, const SampleSettings& settings) {
  const PriorSettings& prior = settings.prior;
  const ChainModel model(posterior);
  const ChainRules rules =
      chain_rules(model, encoding, prior, model.by_sweeps ? GibbsSampler::three_block : settings.gibbs.sampler);
  const bool laplace = rules.shrinkage->has_rate(), is_least_squares = likelihood_of(encoding).is_least_squares();
  const Unscaler unscaler(encoding, model.freedom > 0, laplace && prior.rule == RateRule::sample);
  const Index count = settings.draws.chains, width = unscaler.layout().width();
  Index thin = 1;
  const auto kept_thin = checkpoint.stage("thin", thin, [&] {
    return settings.draws.thin > 0 ? settings.draws.thin : default_thinning(model, *rules.shrinkage);
  });
  auto table = std::make_shared<DrawTable>(unscaler.layout(), context.team.coordinates() ? settings.draws.count : 0,
                                           count, settings.output.path, DrawOrder::across_chains);
  Chains chains(context, model, rules, count,
                settings.gibbs.warmup.value_or(kDefaultWarmup) + settings.draws.count / count * thin);
  const auto kept_states = checkpoint.keep("chains", chains.states);
  const auto kept_guide = checkpoint.stage(
      "guide", chains.guide, [&] { return context.team.decide([&] { return make_guide(posterior, model, prior); }); });

  EmHistory em;
  const auto kept_em = checkpoint.stage("gibbs_rate", em, [&] {
    return laplace && prior.rule == RateRule::em ? estimate_rate(context, checkpoint, posterior, model, chains)
                                                 : EmHistory();
  });
  // EM ends with a long run at its final rate, which is warm-up enough.
  const Index warmup = settings.gibbs.warmup.value_or(em.rates.empty() ? kDefaultWarmup : 0);
  Index first_kept = 0;
  const auto kept_start = checkpoint.stage("warm_until", first_kept, [&] { return chains.states.sweeps + warmup; });
  warm_up(context, checkpoint, chains, first_kept);
  context.lap("fit");

  const kernels::ChainRows rows = chains.rows();
  const double intercept_sd = 1 / std::sqrt(encoding.total_weight);
  const auto record = [&](const double* state, double normal, double* out) {
    const double sigma = state[rows.sigma()] * rules.unit;
    unscaler({state, rules.unit, is_least_squares ? sigma * normal * intercept_sd : state[rows.size - 1], sigma,
              state[rows.global()]},
             out);
  };
  const auto kept_draws = checkpoint.keep_blocks("draws", pages_of(*table));
  const Index last = first_kept + settings.draws.count / count * thin;
  while (chains.states.sweeps < last) {
    checkpoint.safe_point();
    // A long run between two kept sweeps is cut into legs too, so that it can be stopped. A leg shorter than its
    // thinning keeps nothing.
    const Index length = chains.leg_length(width), to_next = thin - (chains.states.sweeps - first_kept) % thin;
    const bool is_regular = to_next == thin && length >= thin;
    const Index sweeps =
        is_regular ? std::min(round_up(length, thin), last - chains.states.sweeps) : std::min(length, to_next);
    table->append_rows(chains.advance({sweeps, is_regular ? thin : to_next, width, record}));
    context.progress("Drawing", static_cast<double>(table->filled()), static_cast<double>(table->count()));
  }
  context.lap("draw");

  return {table,
          rules.shrinkage->scales_with_sigma() ? rules.sampler : GibbsSampler::three_block,
          !laplace || prior.rule == RateRule::sample ? kNaN : chains.states.values(0, rows.global()),
          warmup,
          thin,
          chains.states.sweeps,
          static_cast<Index>(chains.states.values.col(rows.trouble()).sum()),
          em};
}

}  // namespace lariat

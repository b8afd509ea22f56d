// Drawing from a regression's posterior by Gibbs sampling.
#pragma once

#include "methods/gibbs/chains.hpp"
#include "results/draw_table.hpp"
#include "runtime/checkpoint.hpp"
#include "solvers/ep/rate_em.hpp"

namespace lariat {

/// Refuses a sampler that cannot serve this model and prior.
ChainRules chain_rules(const ChainModel& model, const Encoding& encoding, const PriorSettings& prior,
                       GibbsSampler sampler);

/// Monte Carlo EM for the rate, pooled over the chains, which it leaves warm. Collective.
EmHistory estimate_rate(Context& context, Checkpoint& checkpoint, const Posterior& posterior, const ChainModel& model,
                        Chains& chains);

struct GibbsOutcome {
  std::shared_ptr<DrawTable> table;
  GibbsSampler sampler;
  double rate;  ///< NaN unless it is one number
  Index warmup, thin, sweeps;
  Index spoiled;  ///< Sweeps that lost all precision
  EmHistory em;
};

/// Collective, and complete on rank 0.
GibbsOutcome draw_by_gibbs(Context& context, Checkpoint& checkpoint, const Posterior& posterior,
                           const Encoding& encoding, const SampleSettings& settings);

}  // namespace lariat

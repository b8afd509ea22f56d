// Drawing from a regression's posterior by Gibbs sampling.
#pragma once

#include "methods/gibbs/chains.hpp"
#include "results/draw_table.hpp"
#include "solvers/rate_em.hpp"

namespace lariat {

/// Refuses a sampler that cannot serve this model and prior.
ChainRules chain_rules(const ChainModel& model, const Encoding& encoding, const PriorSettings& prior,
                       GibbsSampler sampler);

/// Monte Carlo EM for the rate, pooled over the chains, which it leaves warm. Collective.
EmHistory estimate_rate(Run& run, const Posterior& posterior, const ChainModel& model, Chains& chains);

/// Collective. Rank 0 gets the draws, and the facts about them in its result.
std::shared_ptr<DrawTable> draw_by_gibbs(Run& run, const Posterior& posterior, const Encoding& encoding,
                                         const SampleSettings& settings);

}  // namespace lariat

// What a step of Monte Carlo EM for the Laplace prior's rate needs of the chains.
#pragma once

#include "mcmc/scheme.hpp"
#include "runtime/checkpoint.hpp"
#include "solvers/ep/rate_em.hpp"

namespace lariat {

/// Whether a short run costs so little that it is worth checking expectation propagation's rate by one.
bool can_check_rate(const Model& model, const Wishes& wishes);

/// From such a run, at the model's own fixed rate. Collective.
PenaltyMean measure_penalty(Context& context, Checkpoint& checkpoint, const Model& model, const Wishes& wishes);

}  // namespace lariat

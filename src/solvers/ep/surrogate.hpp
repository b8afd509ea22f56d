// Fitting a Gaussian to a likelihood, where the posterior lies.
#pragma once

#include "runtime/context.hpp"
#include "solvers/ep/rate_search.hpp"

namespace lariat {

/// Sets the root and target of a posterior with an exact likelihood. On this rank's threads.
Posterior fit_surrogate(Context& context, Posterior posterior, const PriorSettings& prior);

}  // namespace lariat

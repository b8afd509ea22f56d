// Fitting a Gaussian to a likelihood, where the posterior lies.
#pragma once

#include "runtime/context.hpp"
#include "solvers/ep/rate_search.hpp"

namespace lariat {

/// At the fixed rate, at EM's, or at the peak of a sampled one.
Approximation approximate(const Propagation& propagate, const PriorSettings& prior);

/// Sets the root and target of a posterior with an exact likelihood. On this rank's threads.
Posterior fit_surrogate(Context& context, Posterior posterior, const PriorSettings& prior);

/// The dense Gaussian as mean + lower * noise.
struct Whitening {
  explicit Whitening(const Gaussian& gaussian);

  Vector mean;
  Matrix lower;
};

}  // namespace lariat

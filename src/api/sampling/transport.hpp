// The fast path for one Laplace term: a map, or the sampler that takes over where the map is poor.
#pragma once

#include "api/job.hpp"
#include "methods/transport/correction.hpp"

namespace lariat {

// These report in the run's result. They are collective, and rank 0 gets the draws.

ResultFile sample_by_transport(Run& run, const Regression& regression, SampleSettings settings);
ResultFile sample_by_conjugate_chains(Run& run, const Regression& regression, const SampleSettings& settings);
ResultFile draw_from(Run& run, Sampler& sampler, const DrawSettings& draws, const OutputSettings& output);

/// Takes GPUs if those draws, and so many operations of `fitting`, are worth them. Collective.
void bind_for_drawing(Run& run, const Encoding& encoding, const DrawSettings& draws, double fitting = 0);

}  // namespace lariat

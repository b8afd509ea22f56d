// From the settings to a posterior's draws: settle the model, make a plan, and follow it.
#pragma once

#include "api/job.hpp"

namespace lariat {

/// Reports in the run's result. Collective, and rank 0 gets the draws.
ResultFile sample_posterior(Run& run, const Regression& regression, const SampleSettings& given);

}  // namespace lariat

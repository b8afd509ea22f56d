// Sampling by each method, for the commands that do it.
#pragma once

#include "api/job.hpp"
#include "api/plan/plan.hpp"

namespace lariat {

/// Draws by the method that the settings name, and reports on them in the run's result. Collective.
/// Rank 0 gets the draws, with any records that the method stores.
ResultFile sample_regression(Run& run, const Regression& regression, const SampleSettings& settings);

/// The same, with the report in a result of its own, for a caller that needs the rate as one number.
Result sample_apart(Run& run, const Regression& regression, SampleSettings settings);

/// Sets the plan, which the checkpoint and the result keep. Collective.
Checkpoint::Kept plan_run(Run& run, const Regression& regression, const SampleSettings& settings, Plan& plan);

/// With the defaults that depend on the data's kind: for genotypes the probit, and for them or a treatment the mixture.
SampleSettings with_defaults(SampleSettings settings, const Data& data);

}  // namespace lariat

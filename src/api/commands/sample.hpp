// Sampling by each method, for the commands that do it.
#pragma once

#include "api/job.hpp"

namespace lariat {

/// Draws by the method that the settings name, and reports on them in the run's result. Collective.
/// Rank 0 gets the draws, with any records that the method stores.
ResultFile sample_regression(Run& run, const Regression& regression, const SampleSettings& settings);

/// The same, with the report in a result of its own, for a caller that needs the rate as one number.
Result sample_apart(Run& run, const Regression& regression, SampleSettings settings);

/// Genotypes make the probit the default.
ModelSettings with_default_link(ModelSettings model, const Data& data);

}  // namespace lariat

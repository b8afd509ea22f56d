// What `sample` does when the default prior, Laplace with its rate from EM, cannot serve as it stands.
#pragma once

#include "api/job.hpp"

namespace lariat {

/// With nothing penalised there is no rate to estimate.
PriorSettings usable_prior(Run& run, const Encoding& encoding, PriorSettings prior);

/// For a response that these `terms` fit exactly, if there are any.
void hold_sigma_of_exact_fit(Run& run, const Encoding& encoding, const std::string& terms, PriorSettings& prior);

/// Whether the rate is left to the default, which may sample it.
bool may_sample_rate(const PriorSettings& prior);

/// Turns to sampling the rate, under a prior that suits the number and scale of the predictors, and says `why`.
/// The prior `is_firm` where the data have shown no sign of large effects.
void sample_rate_instead(Run& run, const Encoding& encoding, std::string_view why, PriorSettings& prior,
                         bool is_firm = true);

}  // namespace lariat

// Whether a posterior's model fits.
#pragma once

#include "api/job.hpp"
#include "results/checks/check.hpp"

#include "api/reporting/errors.hpp"

namespace lariat {

/// The checks that need no fit. One that fails warns at once. For rank 0.
std::vector<Check> check_before_sampling(const Design& design, const SampleSettings& settings);

/// The checks of the fit against its own rows. For rank 0.
std::vector<Check> check_fit(Run& run, const Design& design, const ResultFile& sampled);

/// Adds the section "checks". A misfit that the `errors` allow for is a note, and any other is a warning.
void report_checks(Run& run, std::vector<Check> checks, const ErrorVerdict& errors);

}  // namespace lariat

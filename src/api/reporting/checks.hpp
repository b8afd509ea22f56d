// Whether a posterior's model fits, and how well it predicts.
#pragma once

#include "api/job.hpp"
#include "results/checks/check.hpp"
#include "results/performance.hpp"

namespace lariat {

/// The checks that need no fit. One that fails warns at once. For rank 0.
std::vector<Check> check_before_sampling(const Design& design, const SampleSettings& settings);

/// Fits again without each fold in turn, and scores that fold. Collective, and complete on rank 0.
HeldOut validate_by_folds(Run& run, const Regression& regression, const SampleSettings& settings);

/// Adds the sections "checks" and "performance", a multinomial model's "contrasts", and the records that go with them.
/// Without `validated` rows it leaves one out at a time. For rank 0.
void check_posterior(Run& run, const Design& design, ResultFile& sampled, std::vector<Check> earlier,
                     const HeldOut& validated);

}  // namespace lariat

// What is worked out from a posterior's final draws.
#pragma once

#include "api/job.hpp"

namespace lariat {

/// Adds a multinomial model's "contrasts", a Cox model's baselines, and the "quartile_changes" of the columns that have
/// no single coefficient. For rank 0.
void report_derived(Run& run, const Design& design, ResultFile& sampled);

}  // namespace lariat

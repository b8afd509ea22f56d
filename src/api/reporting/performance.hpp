// How well a posterior predicts rows that it has not seen.
#pragma once

#include "api/job.hpp"
#include "results/performance.hpp"

namespace lariat {

/// Fits again without each fold in turn, and scores that fold. Collective, and complete on rank 0.
HeldOut validate_by_folds(Run& run, const Regression& regression, const SampleSettings& settings);

/// Adds the section "performance" and its record. Without `validated` rows it leaves out one row at a time, or one of
/// the groups that `fold-by` makes. For rank 0.
void report_performance(Run& run, const Design& design, ResultFile& sampled, const HeldOut& validated);

/// With at most so many of the draws.
Predictor predictor_for(const Encoding& encoding, const ResultFile& sampled, const Values& facts, Index most);

}  // namespace lariat

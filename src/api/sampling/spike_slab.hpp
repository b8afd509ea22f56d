// The spike-and-slab posterior, for the commands that use it.
#pragma once

#include "api/job.hpp"
#include "methods/select/spike_slab.hpp"

namespace lariat {

inline constexpr Index kSlabWarmup = 150;
inline constexpr double kMostInclusionError = 0.05;

/// The largest standard error of a mean over the chains, which are the rows. NaN for one chain.
double inclusion_error(const Matrix& inclusion, Index* worst = nullptr);

std::shared_ptr<DrawTable> table_of(const SlabPosterior& posterior, const ChainModel& model, const Encoding& encoding,
                                    const SampleSettings& settings);

/// Sets `inclusion` in the result's coefficients, the facts, and the verdict on whether the chains agree. For rank 0.
void report_inclusion(Run& run, const Encoding& encoding, const SlabPosterior& posterior, const SlabSettings& prior);

/// Collective. Rank 0 gets the draws, averaged over models.
ResultFile sample_by_spike_slab(Run& run, const Regression& regression, const SampleSettings& settings);

}  // namespace lariat

// The bootstrap and the weighted Bayesian bootstrap of a penalised regression.
#pragma once

#include "methods/resample/replicates.hpp"
#include "solvers/validation/cross_validation.hpp"

namespace lariat {

/// A penalty's fit to all the data, which every replicate starts from.
struct PointFit {
  PenaltyRule rule;
  double lambda = 0;
  Estimate estimate;
};

void describe(Fields& fields, PointFit& fit);

/// Collective; rank 0 gets the draws. The problem has its rows everywhere.
Replicates draw_by_resampling(Context& context, Checkpoint& checkpoint, const Problem& problem, const PointFit& fit,
                              const SampleSettings& settings);

/// The share of `settings.repeats` cross-validations whose lasso keeps each column, and last their median lambda.
/// Collective, for rank 0.
Vector inclusion_shares(Context& context, Checkpoint& checkpoint, const Problem& problem,
                        const RefitSettings& settings);

}  // namespace lariat

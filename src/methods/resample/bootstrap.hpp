// The bootstrap and the weighted Bayesian bootstrap of a penalised regression.
#pragma once

#include "results/draw_table.hpp"
#include "solvers/cross_validation.hpp"

namespace lariat {

/// A penalty's fit to all the data, which every replicate starts from.
struct PointFit {
  PenaltyRule rule;
  double lambda = 0;
  Estimate estimate;
};

void describe(Fields& fields, PointFit& fit);

/// Collective; rank 0 gets the draws. The problem has its rows everywhere.
std::shared_ptr<DrawTable> draw_by_resampling(Run& run, const Problem& problem, const PointFit& fit,
                                              const SampleSettings& settings);

/// The share of `settings.repeats` cross-validations whose lasso keeps each column, and last their median lambda.
/// Collective, for rank 0.
Vector inclusion_shares(Run& run, const Problem& problem, const RefitSettings& settings);

}  // namespace lariat

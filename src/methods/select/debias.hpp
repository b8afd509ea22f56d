// Intervals that cover a fixed truth: each posterior draw is debiased as a lasso would be.
#pragma once

#include "methods/select/nodewise.hpp"
#include "methods/select/slab_chain.hpp"

namespace lariat {

struct Debiased {
  Vector estimates, errors;
};

/// One row for each column, weighted by the likelihood's mean curvature over the draws.
Matrix informative_columns(const ChainModel& model, const std::vector<ModelDraw>& draws);

/// On this rank's threads.
Debiased debias(Context& context, const ChainModel& model, const std::vector<ModelDraw>& draws,
                const std::vector<NodeResidual>& residuals);

/// Benjamini and Hochberg's: the largest p-value that is a discovery, or -1 if there is none.
double discovery_threshold(Numbers p_values, double rate);

}  // namespace lariat

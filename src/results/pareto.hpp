// Pareto-smoothed importance sampling (Vehtari, Simpson, Gelman, Yao and Gabry, 2024).
#pragma once

#include "base/algebra/matrix.hpp"

namespace lariat {

struct SmoothedWeights {
  Terms weights;  ///< They sum to 1.
  double shape;   ///< Of their tail, as Pareto's k. Above 0.7 they cannot be trusted.
};

SmoothedWeights smooth_weights(const Terms& log_ratios);

}  // namespace lariat

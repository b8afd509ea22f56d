// Cross-validation of a trend's penalty.
#pragma once

#include "methods/trend/series.hpp"
#include "solvers/validation/cross_validation.hpp"

namespace lariat {

/// Leaves out runs of `block` neighbours. Collective.
Curve validate_trend(Context& context, Checkpoint& checkpoint, const Series& series, const Differences& d, Index folds,
                     Index block);

}  // namespace lariat

// How alike a design's predictors are.
#pragma once

#include "model/design.hpp"

namespace lariat {

/// In size, between any two predictors. Of a tall dense design it is estimated from some of the rows. It is 0 for a
/// sparse design too wide for a matrix of products.
double largest_correlation(const Design& design);

}  // namespace lariat

// What a row's response says of its predictors, as a few numbers in which their log likelihood is about linear.
#pragma once

#include "model/design.hpp"

namespace lariat {

/// Each has a value for every row of the table that the design uses.
std::vector<Terms> response_features(const Design& design);

}  // namespace lariat

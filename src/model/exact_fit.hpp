// A response that its predictors give exactly, as a total or a difference of other columns does.
#pragma once

#include "model/design.hpp"

namespace lariat {

/// The predictors that reproduce a Gaussian response to five digits with rows to spare, the largest term first.
/// Empty when there are none.
Names exact_fit_of(const Design& design);

}  // namespace lariat

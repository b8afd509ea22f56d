// From a penalty's settings and files to what is settled once for all samples.
#pragma once

#include "api/run.hpp"
#include "solvers/validation/cross_validation.hpp"

namespace lariat {

/// Collective.
PenaltyRule make_rule(Run& run, const Problem& problem, const PenaltySettings& settings);

}  // namespace lariat

// The mean response over some rows, for each draw.
#pragma once

#include "results/survival.hpp"
#include "runtime/team.hpp"

namespace lariat {

/// Beyond so many rows, every draw is worked out on a sample of them.
inline constexpr Index kMostAveragedRows = 5000;

/// A row for each draw, and a column for each class or for the one mean. There is a weight for each row of the table,
/// and it is 0 for one that is left out. `few_draws` is the same model with a few of the draws, which see every row and
/// so remove a sample's error.
Matrix mean_response(Team& team, const Outcome& outcome, const Outcome& few_draws, const Vector& weights);

}  // namespace lariat

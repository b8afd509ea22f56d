// A long run's draws, with each rank holding all the draws of some parameters. Quantiles and ranks need no more than
// that, so the summaries are those of the whole table.
#pragma once

#include "results/draw_table.hpp"
#include "runtime/team.hpp"

namespace lariat {

/// Checks and predictions take at most so many evenly spaced draws of a longer run.
inline constexpr Index kMostUsedDraws = 50'000;

/// Rank 0's share is never empty.
Range share_of_parameters(Index parameters, int rank, int ranks);
Layout part_of(const Layout& layout, Range parameters);

/// Those evenly spaced draws of all the parameters, as one chain, on rank 0. Collective.
std::shared_ptr<DrawTable> gather_used_draws(Team& team, const DrawTable& share, const Layout& whole);

}  // namespace lariat

// Where chains start, and what they learn before any draw is kept.
#pragma once

#include "mcmc/transition.hpp"

namespace lariat {

/// Short enough for almost any block.
inline constexpr double kFirstStepSize = 0.5;

/// The approximation about one point.
Tuning tuning_at(const Model& model, const Point& point);

/// Finds the mode under a mild ridge, sets the `tuning` from it, and scatters the chains' scales about it. Every rank
/// calls it, and gets the same.
std::vector<ChainState> start_chains(Context& context, const Model& model, Transition& transition, Index count,
                                     Tuning& tuning);

/// The iterations after which the tuning is renewed. Each window is twice as long as the one before.
Indices window_ends(Index warmup);
Phase phase_at(Index iteration, Index warmup);

/// Adds the iteration that has just ended to the chain's sums.
void add_to_sums(Chain& chain);
/// From the sums of all chains over a window, which it clears.
void retune(const Model& model, std::vector<ChainState>& chains, Tuning& tuning);
void clear_sums(ChainState& state);

}  // namespace lariat

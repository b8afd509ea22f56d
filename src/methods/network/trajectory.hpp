// Given thousands of steps their scale is almost fixed, and given the scale so are they, so Gibbs sampling crawls.
// A trajectory is a Hamiltonian move of the scales and all paths together, under the exact likelihood.
#pragma once

#include "methods/network/scales.hpp"

namespace lariat {

/// Learned in warm-up, and the same on every rank.
struct TrajectoryTuning {
  double step = 0.05;   ///< Of the paths' leapfrog
  Vector log_forces;    ///< The log mean square of the force on each shared coordinate
  Vector usual_scales;  ///< Of each parameter's steps
  double tuned = 0, tried = 0, accepted = 0;
  double credit = 0;  ///< Leapfrog steps that the sweeps so far have paid for
};

void describe(Fields& fields, TrajectoryTuning& tuning);

/// Collective. A long trajectory is made only once in several sweeps, so a sweep's mean cost is bounded.
void trajectory_if_due(Context& context, Pairs& pairs, const NetworkSettings& settings, Scales& scales,
                       TrajectoryTuning& tuning, Index sweep, bool tunes);

}  // namespace lariat

// Fitting the paths of all pairs: by sampling, or to a mode. Both are collective, and leave their tallies in the pairs.
#pragma once

#include "methods/network/trajectory.hpp"
#include "runtime/checkpoint.hpp"

namespace lariat {

/// Complete on rank 0.
struct NetworkFit {
  Scales scales;
  Index sweeps = 0, tallied = 0;
  /// One run for each tallied state: the scales, and then TallyTies's sums.
  Numbers records = {};
  Numbers objectives = {};  ///< Of a mode, after each iteration
  bool converged = false;
  TrajectoryTuning tuning = {};

  void add_record(const Vector& sums);
};

void describe(Fields& fields, NetworkFit& fit);

/// One draw in so many enters the histograms.
Index histogram_stride(const NetworkSettings& settings);

/// The pairs as a checkpoint holds them.
Checkpoint::Blocks state_of(Pairs& pairs);

NetworkFit sample_network(Context& context, Checkpoint& checkpoint, Pairs& pairs, const NetworkSettings& settings);
NetworkFit find_network_mode(Context& context, Checkpoint& checkpoint, Pairs& pairs, const NetworkSettings& settings);

/// At a joint mode the first states' sd would collapse to zero, so it stops here.
inline constexpr double kLeastModeSd = 2;

}  // namespace lariat

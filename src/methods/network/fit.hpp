// Fitting the paths of all pairs: by sampling, or to a mode. Both are collective, and leave their tallies in the pairs.
#pragma once

#include "methods/network/pairs.hpp"
#include "runtime/checkpoint.hpp"

namespace lariat {

/// Complete on rank 0.
struct NetworkFit {
  Scales scales;
  Index sweeps = 0, tallied = 0;
  /// One run for each tallied state: the scales, and then TallyTies's sums.
  Numbers records;
  Numbers objectives;  ///< Of a mode, after each iteration
  bool converged = false;
  double accepted = 0;  ///< Joint moves of the scales and the paths

  void add_record(const Vector& sums);
};

void describe(Fields& fields, NetworkFit& fit);

NetworkFit sample_network(Context& context, Checkpoint& checkpoint, Pairs& pairs, const NetworkSettings& settings);
NetworkFit find_network_mode(Context& context, Checkpoint& checkpoint, Pairs& pairs, const NetworkSettings& settings);

/// Where EM's step scale stops. Left alone it would collapse to zero.
inline constexpr double kLeastModeScale = 0.5;

}  // namespace lariat

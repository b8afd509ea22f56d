// Which kind of Markov chain `sample` runs, and for how long. Choices go by counts of operations, never by the clock.
#pragma once

#include "methods/transport/transport.hpp"

namespace lariat {

/// The sweeps of a chain, as a Posterior describes them.
struct SweepPlan {
  bool by_sweeps = false;
  Index joint_period = 0;
};

/// Whether a sparse design goes straight to sweeps that touch only its non-zeros.
bool sweeps_sparsely(const Design& design, const SampleSettings& settings);

/// How many sweeps of one coefficient at a time should give a draw as good as the flow's, if they cost less. Else 0.
int sweeps_instead_of(const Transport& transport, bool flow_is_poor);

inline bool is_wide(const Encoding& encoding) { return std::ssize(encoding.active()) >= 2 * encoding.rows; }

/// Whether the model is so large that sweeps win before the flow is even fitted, if their memory is at most this.
bool may_skip_flow(const Encoding& encoding);
inline constexpr double kShortSweepMemory = 20;

/// For a sampled rate among too many predictors for a grid of maps. Sets the settings that were
/// left open.
SweepPlan plan_for_sampled_rate(const Encoding& encoding, SampleSettings& settings);

}  // namespace lariat

// A Cox model's baseline hazard.
#pragma once

#include "base/random/generator.hpp"
#include "base/record.hpp"
#include "model/response.hpp"

namespace lariat {

/// An event's time is a row's value, so a result that is passed on pools the events in threes.
enum class EventTimes { exact, pooled };

/// Breslow's cumulative hazard where eta is 0, in order of stratum and time. Entry k rises in a straight line from
/// `starts[k]` to `hazards[k]` at `times[k]`, which is a step where the two times are equal.
struct Baseline {
  Numbers strata, starts, times, hazards;

  Baseline() = default;
  /// With a generator, each count of events is replaced by a gamma variate with that mean.
  Baseline(const Response& y, const Terms& eta, EventTimes kind, Generator* random = nullptr);

  double at(double stratum, double time) const;
};

void describe(Fields& fields, Baseline& baseline);

}  // namespace lariat

// What any piece of work may use: the team, the devices, random streams, and a way to show progress and be stopped.
#pragma once

#include "base/random/streams.hpp"
#include "lariat/result.hpp"
#include "runtime/cancellation.hpp"
#include "runtime/hardware.hpp"

namespace lariat {

class Context {
 public:
  Context(Communicator& communicator, const RunSettings& settings);

  kernels::Stream stream(Purpose purpose) const { return lariat::stream(seed, purpose); }
  /// Also where a run without a checkpoint stops on request. Call it from the thread that started the run.
  void progress(std::string_view stage, double done, double total);
  /// Adds the time since the last lap to this phase.
  void lap(std::string_view phase);
  const Values& seconds() const { return seconds_; }

  std::uint64_t seed;
  Team team;
  Hardware hardware;
  Cancellation cancellation;
  /// Whether this is the work on one of many completed tables. It is then short, and follows what the whole has
  /// settled.
  bool is_part = false;

 private:
  std::function<void(const Progress&)> progress_;
  bool stops_anywhere_;
  Stopwatch phase_;
  Values seconds_;
};

}  // namespace lariat

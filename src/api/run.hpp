// What one command carries from start to end.
#pragma once

#include "base/streams.hpp"
#include "runtime/checkpoint.hpp"
#include "runtime/hardware.hpp"
#include "lariat/lariat.hpp"

namespace lariat {

class Run {
 public:
  Run(Session& session, const RunSettings& settings);

  /// Runs a command on every rank, and returns rank 0's result. An error on any rank is thrown on all.
  static Result execute(Session& session, const RunSettings& settings, const std::function<void(Run&)>& command);

  kernels::Stream stream(Purpose purpose) const { return lariat::stream(seed, purpose); }
  void progress(std::string_view stage, double done, double total) const;
  /// Adds the time since the last lap to this entry of `seconds`.
  void lap(std::string_view phase);

  /// Only rank 0's notes and warnings reach the user.
  void note(const std::string& text);
  void warn(const std::string& text);
  /// A warning that the numbers cannot be trusted as they stand.
  void fail_diagnostic(const std::string& text);

  std::uint64_t seed;
  Team team;
  Hardware hardware;
  Checkpoint checkpoint;
  Result result;

 private:
  std::function<void(const Progress&)> progress_;
  Stopwatch phase_;
};

}  // namespace lariat

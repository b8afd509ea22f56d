// One command from start to end. Only this folder sees it: those above get its Context, and its checkpoint if they
// save.
#pragma once

#include "api/frontend/spelling.hpp"
#include "api/plan/plan.hpp"
#include "api/settings/declare.hpp"
#include "lariat/lariat.hpp"
#include "mcmc/scheme.hpp"
#include "runtime/checkpoint.hpp"

namespace lariat {

/// What sampling one completed table settled, and the others then take as given.
struct Settled {
  PriorSettings prior;
  Plan plan;
  std::optional<Scheme> scheme = {};  ///< If the chain left its first one
  Index warmup = 0, thin = 0, effects_step = 1;
};

class Run : public Context {
 public:
  Run(Session& session, const RunSettings& settings);
  /// A part of the whole, on these ranks, with a seed and a result of its own and no checkpoint.
  Run(Run& whole, Communicator& communicator, const RunSettings& settings);

  /// Checks the settings, runs a command on every rank, and returns rank 0's result. An error on any rank is thrown on
  /// all.
  template <class Settings>
  static Result execute(Session& session, const Settings& settings, const std::function<void(Run&)>& command) {
    Result outcome = spelled([&] { return execute_valid(session, settings.run, validate(settings), command); });
    outcome.unconverged = outcome.failed_diagnostic && chooses_length(settings) && !settings.run.allow_unconverged;
    return outcome;
  }

  /// Only rank 0's notes and warnings reach the user.
  void note(const std::string& text);
  void warn(const std::string& text);
  /// A warning that the numbers cannot be trusted as they stand.
  void fail_diagnostic(const std::string& text);

  SettingWords words;  ///< A checkpoint must agree on these.
  Checkpoint checkpoint;
  Result result;
  bool keeps_data = false;
  Names paths;  ///< As ResultFile has them
  Settled settled;

 private:
  static Result execute_valid(Session& session, const RunSettings& settings, SettingWords words,
                              const std::function<void(Run&)>& command);
};

}  // namespace lariat

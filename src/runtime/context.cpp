#include "runtime/context.hpp"

namespace lariat {

Context::Context(Communicator& communicator, const RunSettings& settings)
    : seed(settings.seed),
      team(communicator, settings.threads, settings.dedicated_coordinator),
      hardware(team, settings),
      cancellation(settings.should_stop),
      progress_(settings.progress),
      stops_anywhere_(settings.checkpoint.empty()) {}

void Context::progress(std::string_view stage, double done, double total) {
  if (progress_ && team.coordinates()) progress_({std::string(stage), done, total});
  if (stops_anywhere_) cancellation.stop_if_requested();
}

void Context::lap(std::string_view phase) {
  const double before = seconds_.number(phase);
  seconds_.set(phase, phase_.lap() + (std::isnan(before) ? 0 : before));
}

}  // namespace lariat

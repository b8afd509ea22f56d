// Whether a run has been asked to stop.
#pragma once

#include <functional>

namespace lariat {

/// request_stop() reaches every run that is going on or, if there is none, the next. It is spent when that run ends.
class Cancellation {
 public:
  /// `ask` may be empty.
  explicit Cancellation(std::function<bool()> ask);
  Cancellation(const Cancellation&) = delete;
  ~Cancellation();

  /// On this rank. Call it from the thread that started the run.
  bool is_requested();
  /// Throws Stopped if so, for a run that has nothing to save.
  void stop_if_requested();

 private:
  std::function<bool()> ask_;
  unsigned answered_;
  bool requested_ = false;
};

}  // namespace lariat

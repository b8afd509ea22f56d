#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <cstdio>

#include "base/pace.hpp"

namespace lariat::cli {

/// Appears on standard error only in a run long enough to need it. A terminal gets one line, which is wiped at the
/// end, and a log gets a line each minute.
class ProgressBar {
 public:
  explicit ProgressBar(bool on_terminal) : on_terminal_(on_terminal) {}
  ProgressBar(const ProgressBar&) = delete;
  ~ProgressBar() {
    if (shown_ && on_terminal_) std::fputs("\r\033[K", stderr);
  }

  void show(const Progress& progress) {
    pace_.follow(progress);
    if (since_shown_.seconds() < (!on_terminal_ ? 60 : shown_ ? 0.1 : 0.3)) return;
    fmt::print(stderr, "{}{}{}", on_terminal_ ? "\r\033[K" : "progress: ", pace_.line(), on_terminal_ ? "" : "\n");
    shown_ = true;
    since_shown_.lap();
  }

 private:
  Pace pace_;
  Stopwatch since_shown_;
  bool on_terminal_, shown_ = false;
};

}  // namespace lariat::cli

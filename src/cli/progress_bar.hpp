#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <cstdio>

#include "base/stopwatch.hpp"
#include "lariat/settings.hpp"

namespace lariat::cli {

/// One line on standard error, which appears only in a run long enough to need it, and is wiped at the end.
class ProgressBar {
 public:
  ProgressBar() = default;
  ProgressBar(const ProgressBar&) = delete;
  ~ProgressBar() {
    if (shown_) std::fputs("\r\033[K", stderr);
  }

  void show(const Progress& progress) {
    constexpr int kWidth = 30;
    if (since_shown_.seconds() < (shown_ ? 0.1 : 0.3)) return;
    const double share = progress.total > 0 ? std::clamp(progress.done / progress.total, 0.0, 1.0) : 0;
    fmt::print(stderr, "\r\033[K{:<12} [{:<{}}] {:3.0f}%  {:.0f} s", progress.stage,
               std::string(static_cast<std::size_t>(share * kWidth), '='), kWidth, 100 * share, since_start_.seconds());
    shown_ = true;
    since_shown_.lap();
  }

 private:
  Stopwatch since_start_, since_shown_;
  bool shown_ = false;
};

}  // namespace lariat::cli

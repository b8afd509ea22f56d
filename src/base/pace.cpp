#include "base/pace.hpp"

#include "base/text/text.hpp"

namespace lariat {
namespace {

std::string duration_of(double seconds) {
  if (seconds < 100) return fmt::format("{:.0f} s", seconds);
  return seconds < 6000 ? fmt::format("{:.0f} min", seconds / 60) : fmt::format("{:.1f} h", seconds / 3600);
}

}  // namespace

// A stage may begin part of the way through, as it does after a checkpoint.
void Pace::follow(const Progress& progress) {
  if (progress.stage != now_.stage || progress.done < now_.done) {
    since_stage_.lap();
    first_done_ = progress.done;
  }
  now_ = progress;
}

std::string Pace::line() const {
  constexpr int kWidth = 24;
  const double share = now_.total > 0 ? std::clamp(now_.done / now_.total, 0.0, 1.0) : 0;
  const double left = since_stage_.seconds() * (now_.total - now_.done) / (now_.done - first_done_);
  return fmt::format("{:<16} [{:<{}}] {:3.0f}%  {}{}", now_.stage,
                     std::string(static_cast<std::size_t>(share * kWidth), '='), kWidth, 100 * share,
                     duration_of(since_start_.seconds()),
                     is_positive(left) ? fmt::format(", about {} left", duration_of(std::ceil(left))) : "");
}

}  // namespace lariat

#pragma once

#include <hwy/targets.h>

#include <mutex>

namespace lariat::kernels {

inline std::mutex target_mutex;

/// Calls `dispatch` under each instruction set that this processor runs, from the best, until its result is not null.
template <class Dispatch>
auto from_first_target(Dispatch dispatch) {
  const std::lock_guard lock(target_mutex);
  decltype(dispatch()) found = nullptr;
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::GetChosenTarget().Update(target);
    if ((found = dispatch()) != nullptr) break;
  }
  hwy::GetChosenTarget().Update(hwy::SupportedTargets());  // Highway's sort shares this choice.
  return found;
}

}  // namespace lariat::kernels

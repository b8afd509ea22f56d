#include "base/algebra/offload.hpp"

#include <utility>

namespace lariat {
namespace {

// About a millisecond of one core, and so far more than a launch and a wait.
constexpr double kLeastOffloadedOperations = 2e7;

thread_local kernels::DenseAlgebra* lent_algebra = nullptr;

}  // namespace

Offload::Offload(kernels::DenseAlgebra* algebra) : before_(std::exchange(lent_algebra, algebra)) {}
Offload::~Offload() { lent_algebra = before_; }

kernels::DenseAlgebra* Offload::for_work(double operations, Index entries) {
  return lent_algebra != nullptr && operations >= kLeastOffloadedOperations && lent_algebra->has_room(entries)
             ? lent_algebra
             : nullptr;
}

}  // namespace lariat

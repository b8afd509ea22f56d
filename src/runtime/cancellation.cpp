#include "runtime/cancellation.hpp"

#include <atomic>

#include "lariat/lariat.hpp"

namespace lariat {
namespace {

std::atomic<unsigned> stops_requested = 0, stops_answered = 0;
static_assert(std::atomic<unsigned>::is_always_lock_free, "a signal handler counts with it");

}  // namespace

void request_stop() noexcept { ++stops_requested; }

Cancellation::Cancellation(std::function<bool()> ask) : ask_(std::move(ask)), answered_(stops_answered) {}

Cancellation::~Cancellation() { stops_answered = stops_requested.load(); }

bool Cancellation::is_requested() {
  requested_ = requested_ || stops_requested != answered_ || (ask_ && ask_());
  return requested_;
}

void Cancellation::stop_if_requested() {
  if (is_requested()) throw Stopped("on request. Without a checkpoint, nothing was saved.");
}

}  // namespace lariat

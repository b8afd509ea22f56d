#include "runtime/hardware.hpp"

#include <set>

#include "base/text/text.hpp"

namespace lariat {
namespace {

// CUDA and its libraries take half a second to start, in which a core does about so many operations.
constexpr double kStartingOperations = 1e10;

Index max_lanes(Simd simd) { return simd == Simd::scalar ? 1 : simd == Simd::avx2 ? 4 : kTile; }

std::vector<std::string> without_blanks(std::vector<std::string> texts) {
  std::erase(texts, "");
  return texts;
}

}  // namespace

Hardware::Hardware(Team& team, const RunSettings& settings)
    : team_(team), choice_(settings.device), cpu_(max_lanes(settings.simd)) {}

void Hardware::bind_gpus(double operations, double cores) {
  const auto pays = [&] {
    return std::isinf(operations) ||
           operations / team_.workers() * (1.0 / team_.all_threads() - 1 / cores) > kStartingOperations;
  };
  if (choice_ == DeviceChoice::automatic && lender_ == nullptr && !team_.decide(pays)) return;
  if (choice_ == DeviceChoice::cpu || std::exchange(bound_, true)) return;
  if (lender_ != nullptr) return use(lender_->on_gpu_);
  if (team_.works()) gpu_ = kernels::open_gpu(team_.placement().node_worker);
  if (choice_ == DeviceChoice::cuda && !gpu_.trouble.empty()) {
    throw RunError(fmt::format("`device cuda` cannot be used: {}. Use `device cpu`.", gpu_.trouble));
  }
  // Every rank that shares a GPU has started on it by now, and none allocates before the next exchange.
  const std::vector<std::string> uuids = without_blanks(team_.exchange(gpu_.uuid));
  if (gpu_.device) gpu_.device->share_among(std::ranges::count(uuids, gpu_.uuid));
  // All workers or none, or else rounding would depend on which rank did which block.
  const std::vector<std::string> troubles = without_blanks(team_.exchange(gpu_.trouble));
  if (!troubles.empty()) {
    gpu_.device.reset();
    trouble_.why_none = troubles.front();
    return;
  }
  use(gpu_.device.get());
  trouble_ = {"", std::ssize(uuids), std::ssize(std::set(uuids.begin(), uuids.end()))};
}

void Hardware::use(kernels::Device* gpu) {
  workers_use_gpus_ = true;
  on_gpu_ = gpu;
  if (gpu != nullptr) offload_.emplace(gpu->dense_algebra());
}

void Hardware::borrow_from(Hardware& whole) {
  lender_ = &whole;
  choice_ = whole.workers_use_gpus_ ? whole.choice_ : DeviceChoice::cpu;
}

void Hardware::require_cpu(std::string_view method) const {
  require(choice_ != DeviceChoice::cuda, "{} has no GPU path. Use `device cpu` or `device auto`.", method);
}

void Hardware::release_gpus() {
  offload_.reset();
  gpu_ = {};
  on_gpu_ = nullptr;
  bound_ = workers_use_gpus_ = false;
}

void Hardware::settle_for_cpu() {
  release_gpus();
  choice_ = DeviceChoice::cpu;
}

Index Hardware::gpu_batch(Index items, Index bytes) const {
  constexpr Index kBatchBytes = Index{1} << 29;
  return round_up(std::clamp<Index>(kBatchBytes / bytes, 1, blocks_of(items, team_.workers())), kTile);
}

void Hardware::for_each(Range items, const ThreadPool::Task& task) {
  if (on_gpu_ == nullptr) return team_.for_each(items, task);
  for (Index item = items.first; item < items.last; ++item) task(item, 0);
}

}  // namespace lariat

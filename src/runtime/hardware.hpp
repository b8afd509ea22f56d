// Binds a rank to its instruction set and, when it has one, its GPU.
#pragma once

#include <mutex>

#include "base/algebra/offload.hpp"
#include "cpu/cpu_device.hpp"
#include "gpu.hpp"
#include "lariat/settings.hpp"
#include "runtime/team.hpp"

namespace lariat {

/// So many cores match an H100 at each kind of work, as jobs/gpu_check.sh measured it.
inline constexpr double kCoresInProducts = 100, kCoresInLassos = 20, kCoresInAdmm = 12, kCoresInChains = 4;

/// How binding went, when it did not go as well as it could.
struct GpuTrouble {
  std::string why_none;  ///< Why `auto` settled for the CPU
  Index workers = 0, gpus = 0;
};

class Hardware {
 public:
  Hardware(Team& team, const RunSettings& settings);

  /// Gives each worker a GPU, as the settings allow, and lends it to this thread's large dense algebra. Collective, and
  /// only for methods that have a GPU path.
  /// `auto` starts none unless that saves time on so many floating-point `operations`, at which a GPU is as fast as
  /// so many `cores`.
  void bind_gpus(double operations = kInfinity, double cores = kCoresInProducts);
  /// For a part of a run: it then binds the GPU that the whole has, or none.
  void borrow_from(Hardware& whole);
  void keep_algebra_on_host() { offload_.reset(); }
  /// For a method without one.
  void require_cpu(std::string_view method) const;
  /// For a run that turns to such a method. Nothing may still be on the GPU.
  void release_gpus();
  /// The same, and none is bound again.
  void settle_for_cpu();
  DeviceChoice choice() const { return choice_; }

  kernels::CpuDevice& cpu() { return cpu_; }
  kernels::Device& device() { return on_gpu_ != nullptr ? *on_gpu_ : cpu_; }
  bool workers_use_gpus() const { return workers_use_gpus_; }
  /// This rank's GPU, or why it has none.
  const kernels::Gpu& gpu() const { return gpu_; }

  const GpuTrouble& trouble() const { return trouble_; }

  /// Runs tasks that call `device()`: on the rank's threads for the CPU, and one after another for a GPU.
  void for_each(Range items, const ThreadPool::Task& task);
  int concurrency() const { return on_gpu_ != nullptr ? 1 : team_.threads(); }
  /// For a task of the team's threads that uses `device()`. On a GPU they take turns, and share one workspace.
  std::unique_lock<std::mutex> take_turn() {
    return on_gpu_ != nullptr ? std::unique_lock(turn_) : std::unique_lock<std::mutex>();
  }
  int workspace_of(int thread) const { return on_gpu_ != nullptr ? 0 : thread; }
  /// Each worker's share of `items`, in whole tiles, or as many as fit in a batch when each takes `bytes`. It depends
  /// on no GPU's memory, because every rank must cut the work alike.
  Index gpu_batch(Index items, Index bytes) const;

 private:
  void use(kernels::Device* gpu);

  Team& team_;
  DeviceChoice choice_;
  kernels::CpuDevice cpu_;
  kernels::Gpu gpu_;
  kernels::Device* on_gpu_ = nullptr;  // Its own, or the lender's
  Hardware* lender_ = nullptr;
  std::optional<Offload> offload_;
  GpuTrouble trouble_;
  std::mutex turn_;
  bool bound_ = false, workers_use_gpus_ = false;
};

}  // namespace lariat

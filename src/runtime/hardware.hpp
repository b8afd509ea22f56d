// Binds a rank to its instruction set and, when it has one, its GPU.
#pragma once

#include "runtime/team.hpp"
#include "cpu/cpu_device.hpp"
#include "gpu.hpp"
#include "lariat/result.hpp"
#include "lariat/settings.hpp"

namespace lariat {

class Hardware {
 public:
  Hardware(Team& team, const RunSettings& settings);

  /// Gives each worker a GPU, as the settings allow. Collective, and only for methods that have a GPU path.
  /// Says in `result` when `auto` settles for the CPU, and warns when workers share a GPU.
  void bind_gpus(Result& result);
  /// For a method without one.
  void require_cpu(std::string_view method) const;
  /// For a run that turns to such a method. Nothing may still be on the GPU.
  void release_gpus();

  kernels::CpuDevice& cpu() { return cpu_; }
  kernels::Device& device() { return gpu_.device ? *gpu_.device : cpu_; }
  bool workers_use_gpus() const { return workers_use_gpus_; }
  /// This rank's GPU, or why it has none.
  const kernels::Gpu& gpu() const { return gpu_; }

  /// Runs tasks that call `device()`: on the rank's threads for the CPU, and one after another for a GPU.
  void for_each(Range items, const ThreadPool::Task& task);
  int concurrency() const { return gpu_.device ? 1 : team_.threads(); }

 private:
  Team& team_;
  DeviceChoice choice_;
  kernels::CpuDevice cpu_;
  kernels::Gpu gpu_;
  bool bound_ = false, workers_use_gpus_ = false;
};

}  // namespace lariat

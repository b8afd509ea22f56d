// The CPU as a device: one tile at a time, in SIMD lanes.
#pragma once

#include <limits>

#include "cpu/dispatch.hpp"

namespace lariat::kernels {

class CpuDevice final : public Device {
 public:
  explicit CpuDevice(Index max_lanes = kTile) : kernels_(cpu_kernels(max_lanes)) {}

  const char* instruction_set() const { return kernels_.name; }
  Index lanes() const { return kernels_.lanes; }
  double dot(const double* a, const double* b, Index size) const { return kernels_.dot(a, b, size); }

  bool is_cpu() const override { return true; }
  Index chunk_width(Index /*items*/, Index /*bytes*/) override { return kTile; }
  Index shared_scratch_stride() const override { return kernels_.lanes; }

  Index free_memory() override { return std::numeric_limits<Index>::max(); }
  void* allocate(std::size_t bytes) override;
  void release(void* memory) noexcept override;
  void clear(void* memory, std::size_t bytes) override;
  void upload(void* to, const void* from, std::size_t bytes) override;
  void download(void* to, const void* from, std::size_t bytes) override { upload(to, from, bytes); }

  void multiply(Panel out, Write write, Shared matrix, Panel in, Index width) override {
    kernels_.multiply(out, write, matrix, in, width);
  }
  void sum_outer(double* out, Write write, Panel left, Index left_rows, Panel right, Index right_rows,
                 Index width) override;
  void sum_rows(double* out, Write write, Panel in, Index rows, Panel weight, Index width) override;

  void prepare_projection(Index /*size*/, Index /*width*/) override {}
  Index projection_bytes(Index /*size*/) const override { return 0; }
  void project(Panel matrices, Index size, Index width) override;

 private:
  void launch(int op_index, const void* op, Index rows, Index width) override {
    kernels_.launch(op_index, op, rows, width);
  }

  const CpuKernels& kernels_;
};

/// Ascending, by Highway's vectorised quicksort.
void sort_keys(std::span<std::uint64_t> keys);
/// The same, with any NaN last.
void sort_keys(std::span<double> keys);

}  // namespace lariat::kernels

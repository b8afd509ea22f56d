// The eigen-projection, by cuSOLVER's batched eigensolver. All its memory is taken once.
#pragma once

#include <vector>

#include "cuda/context.hpp"
#include "device.hpp"

namespace lariat::kernels::cuda {

class Projector {
 public:
  Projector(Device& device, const Context& context, Index size, Index width);

  /// Queues the work, and waits for none of it.
  void project(Panel matrices, Index width);
  /// Not zero once an eigenproblem has failed.
  const int* failure() const { return failure_.data(); }

 private:
  /// Takes the memory for `batch_` matrices, and asks how large the workspace must be.
  void size_batch(Device& device);
  void project_batch(Panel matrices, Index count);

  const Context& context_;
  Index size_, batch_;
  Buffer<double> vectors_, products_, values_;
  Buffer<int> info_, failure_;
  Buffer<char> device_work_;
  std::size_t device_bytes_ = 0;
  std::vector<char> host_work_;
};

}  // namespace lariat::kernels::cuda

// Our own kernels, queued on a stream.
#pragma once

#include <cuda_runtime.h>

#include "ops/list.hpp"

namespace lariat::kernels::cuda {

cudaError_t launch_operation(int op_index, const void* op, Index rows, Index width, cudaStream_t stream);

/// Sets a square matrix's entries above the diagonal to their mirror images or to zero, or all to the identity's.
enum class Triangle { mirror, zeros, identity };
cudaError_t fill_triangle(double* matrix, Index size, Triangle with, cudaStream_t stream);

/// Symmetric matrices, one after another: whole, and packed as Device::project defines it.
struct Batch {
  double* whole;
  double* packed;
  Index size, count;
};

cudaError_t unpack(const Batch& batch, cudaStream_t stream);
cudaError_t pack(const Batch& batch, cudaStream_t stream);
/// Multiplies each eigenvector by the root of its projected eigenvalue, and sets `failed` if any `info` is not zero.
cudaError_t scale_eigenvectors(const Batch& vectors, const double* values, const int* info, int* failed,
                               cudaStream_t stream);

}  // namespace lariat::kernels::cuda

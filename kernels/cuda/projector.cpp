#include "cuda/projector.hpp"

#include <algorithm>

#include "cuda/launch.hpp"

namespace lariat::kernels::cuda {
namespace {

// cuSOLVER fails on 16,000 matrices or more, and counts a batch's bytes in 32 bits.
Index batch_limit(Index size) {
  return std::clamp<Index>(std::numeric_limits<int>::max() / (8 * size * size), 1, 15360);
}

}  // namespace

Projector::Projector(Device& device, const Context& context, Index size, Index width)
    : context_(context), size_(size), batch_(std::min(width, batch_limit(size))), failure_(device, 1) {
  // cuSOLVER's workspace can dwarf the matrices, and only it knows by how much. Half the memory stays for others.
  for (size_batch(device); batch_ > 1 && static_cast<Index>(device_bytes_) > device.free_memory() / 2;
       size_batch(device))
    batch_ = blocks_of(batch_, 2);
  device_work_ = Buffer<char>(device, static_cast<Index>(device_bytes_));
}

void Projector::size_batch(Device& device) {
  vectors_ = Buffer<double>(device, batch_ * size_ * size_);
  products_ = Buffer<double>(device, batch_ * size_ * size_);
  values_ = Buffer<double>(device, batch_ * size_);
  info_ = Buffer<int>(device, batch_);
  std::size_t host_bytes = 0;
  check(
      cusolverDnXsyevBatched_bufferSize(context_.solver.get(), context_.solver_options.get(), CUSOLVER_EIG_MODE_VECTOR,
                                        CUBLAS_FILL_MODE_LOWER, size_, CUDA_R_64F, vectors_.data(), size_, CUDA_R_64F,
                                        values_.data(), CUDA_R_64F, &device_bytes_, &host_bytes, batch_),
      "size its workspace");
  host_work_.resize(host_bytes);
}

// A panel has items adjacent, and cuSOLVER wants each matrix's entries adjacent. cuBLAS transposes between the two.
void Projector::project_batch(Panel matrices, Index count) {
  cudaStream_t stream = context_.stream.get();
  cublasHandle_t blas = context_.blas.get();
  const int n = narrow(size_), rows = narrow(packed_size(size_)), items = narrow(count),
            stride = narrow(matrices.stride);
  double *vectors = vectors_.data(), *products = products_.data();

  check(cublasDgeam(blas, CUBLAS_OP_T, CUBLAS_OP_N, rows, items, &kOne, matrices.data, stride, &kZero, products, rows,
                    products, rows),
        "transpose");
  check(unpack({vectors, products, size_, count}, stream), "launch a kernel");
  check(cudaMemsetAsync(device_work_.data(), 0, device_bytes_, stream), "clear memory");
  check(cusolverDnXsyevBatched(context_.solver.get(), context_.solver_options.get(), CUSOLVER_EIG_MODE_VECTOR,
                               CUBLAS_FILL_MODE_LOWER, size_, CUDA_R_64F, vectors, size_, CUDA_R_64F, values_.data(),
                               CUDA_R_64F, device_work_.data(), device_bytes_, host_work_.data(), host_work_.size(),
                               info_.data(), count),
        "find eigenvectors");
  check(scale_eigenvectors({vectors, nullptr, size_, count}, values_.data(), info_.data(), failure_.data(), stream),
        "launch a kernel");
  check(cublasDgemmStridedBatched(blas, CUBLAS_OP_N, CUBLAS_OP_T, n, n, n, &kOne, vectors, n, size_ * size_, vectors, n,
                                  size_ * size_, &kZero, products, n, size_ * size_, items),
        "multiply");
  check(pack({products, vectors, size_, count}, stream), "launch a kernel");
  check(cublasDgeam(blas, CUBLAS_OP_T, CUBLAS_OP_N, items, rows, &kOne, vectors, rows, &kZero, matrices.data, stride,
                    matrices.data, stride),
        "transpose");
}

void Projector::project(Panel matrices, Index width) {
  for (Index first = 0; first < width; first += batch_) {
    project_batch({matrices.at(0, first), matrices.stride}, std::min(batch_, width - first));
  }
}

}  // namespace lariat::kernels::cuda

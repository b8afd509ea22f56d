// One GPU's stream and library handles, and their errors as exceptions.
#pragma once

#include <cublas_v2.h>
#include <cuda_runtime.h>
#include <cusolverDn.h>

#include <limits>
#include <memory>
#include <string>

#include "lariat/error.hpp"
#include "panel.hpp"

namespace lariat::kernels::cuda {

inline void check(cudaError_t status, const std::string& what) {
  if (status != cudaSuccess) throw RunError("CUDA failed to " + what + ": " + cudaGetErrorString(status) + ".");
}

inline void check(cublasStatus_t status, const std::string& what) {
  if (status != CUBLAS_STATUS_SUCCESS)
    throw RunError("cuBLAS failed to " + what + ": " + cublasGetStatusString(status) + ".");
}

inline void check(cusolverStatus_t status, const std::string& what) {
  if (status != CUSOLVER_STATUS_SUCCESS)
    throw RunError("cuSOLVER failed to " + what + ", with status " + std::to_string(status) + ".");
}

inline int narrow(Index value) {
  if (value > std::numeric_limits<int>::max()) throw RunError("a matrix is too large for cuBLAS. Use --device cpu.");
  return static_cast<int>(value);
}

template <class Handle>
using Owned = std::shared_ptr<std::remove_pointer_t<Handle>>;

template <class Handle, class Status, class Destroy>
Owned<Handle> own(Status (*create)(Handle*), Destroy destroy) {
  Handle handle = nullptr;
  check(create(&handle), "start");
  return {handle, destroy};
}

struct Context {
  Owned<cudaStream_t> stream = own(cudaStreamCreate, cudaStreamDestroy);
  Owned<cublasHandle_t> blas = own(cublasCreate, cublasDestroy);
  Owned<cusolverDnHandle_t> solver = own(cusolverDnCreate, cusolverDnDestroy);
  Owned<cusolverDnParams_t> solver_options = own(cusolverDnCreateParams, cusolverDnDestroyParams);

  Context() {
    check(cublasSetStream(blas.get(), stream.get()), "start");
    check(cusolverDnSetStream(solver.get(), stream.get()), "start");
  }
};

inline constexpr double kZero = 0, kOne = 1;

}  // namespace lariat::kernels::cuda

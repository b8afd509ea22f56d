// A mock for the part of the CUDA runtime that the back end uses, so that its real code runs without a GPU.
// It checks what a GPU would punish, and says nothing about speed, races between threads, or NVIDIA's own rounding.
#pragma once

#include <cstddef>
#include <functional>

#define __global__  // NOLINT
#define __device__  // NOLINT

enum cudaError_t { cudaSuccess, cudaErrorInvalidValue, cudaErrorMemoryAllocation, cudaErrorLaunchFailure };
enum cudaMemcpyKind { cudaMemcpyHostToDevice = 1, cudaMemcpyDeviceToHost };
using cudaStream_t = struct MockHandle*;

struct dim3 {
  unsigned x, y;
  explicit dim3(unsigned columns = 1, unsigned rows = 1) : x(columns), y(rows) {}
};
inline dim3 gridDim, blockDim, blockIdx, threadIdx;

struct cudaDeviceProp {
  char name[256];
  struct {
    char bytes[16];
  } uuid;
};

const char* cudaGetErrorString(cudaError_t status);
cudaError_t cudaGetDeviceCount(int* count);
cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device);
cudaError_t cudaSetDevice(int device);
cudaError_t cudaStreamCreate(cudaStream_t* stream);
cudaError_t cudaStreamDestroy(cudaStream_t stream);
cudaError_t cudaStreamSynchronize(cudaStream_t stream);
cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total);
cudaError_t cudaMalloc(void** memory, std::size_t bytes);
cudaError_t cudaFree(void* memory);
cudaError_t cudaMallocHost(void** memory, std::size_t bytes);
cudaError_t cudaFreeHost(void* memory);
cudaError_t cudaMemsetAsync(void* memory, int value, std::size_t bytes, cudaStream_t stream);
cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind, cudaStream_t stream);

namespace mock {
long setting(const char* name, long otherwise);
/// Whether LARIAT_MOCK_FAIL, which is NAME:N, asks that this call of `name` fail.
bool is_told_to_fail(const char* name);
/// Aborts unless these bytes lie within one device allocation.
void require_on_device(const void* memory, std::size_t bytes);
/// Adds to the log's count of operations of this kind.
void count_operations(const char* kind, double count);
/// Device memory can be touched only within `work`.
void on_device(const std::function<void()>& work);
cudaError_t replay(dim3 grid, dim3 block, const void* argument, std::size_t bytes, const std::function<void()>& thread);
}  // namespace mock

template <class Op, class Count>
cudaError_t cudaLaunchKernel(void (*kernel)(Op, Count, Count), dim3 grid, dim3 block, void** arguments,
                             std::size_t /*shared*/, cudaStream_t /*stream*/) {
#if __has_builtin(__builtin_clear_padding)
  // What the stack left in a struct's padding could pass for a host pointer.
  __builtin_clear_padding(static_cast<Op*>(arguments[0]));
#endif
  // An entry of a kernel counts as about the operations of an exponential.
  const auto entries = static_cast<double>(*static_cast<Count*>(arguments[1]) * *static_cast<Count*>(arguments[2]));
  mock::count_operations(1.0 * grid.x * grid.y * block.x >= 1e5 ? "large_launch" : "small_launch", 20 * entries);
  return mock::replay(grid, block, arguments[0], sizeof(Op), [&] {
    kernel(*static_cast<Op*>(arguments[0]), *static_cast<Count*>(arguments[1]), *static_cast<Count*>(arguments[2]));
  });
}

#include "cuda/cuda_memory.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

namespace lariat::kernels::cuda {
namespace {

// The driver hands out pages of this size, which only small allocations share.
constexpr Index kPage = Index{1} << 21, kLeastAllocation = 512;
// The host fills a piece while the last is on its way. The pinned memory begins with room for a flag.
constexpr std::size_t kPiece = std::size_t{1} << 21, kAlignment = 256, kPinnedBytes = kAlignment + 8 * kPiece;

Index free_bytes() {
  std::size_t free = 0, total = 0;
  check(cudaMemGetInfo(&free, &total), "report its free memory");
  return static_cast<Index>(free);
}

}  // namespace

void* Allocator::allocate(std::size_t bytes) {
  void* memory = nullptr;
  const cudaError_t status = cudaMalloc(&memory, std::max<std::size_t>(bytes, 1));
  if (status == cudaErrorMemoryAllocation)
    throw RunError("the GPU is out of memory. Use more GPUs, a smaller problem, or --device cpu.");
  check(status, "allocate memory");
  const auto size = static_cast<Index>(bytes);
  taken_ += sizes_[memory] = round_up(size, 2 * size > kPage ? kPage : kLeastAllocation);
  return memory;
}

void Allocator::release(void* memory) noexcept {
  taken_ -= sizes_.extract(memory).mapped();
  cudaFree(memory);
}

// Less a page, for the rounding of the next allocation.
Index Allocator::free_memory() const { return std::max<Index>(std::min(free_bytes(), share_ - taken_) - kPage, 0); }

void Allocator::share_among(Index processes) { share_ = taken_ + free_bytes() / processes; }

Copier::Copier(cudaStream_t stream) : stream_(stream), used_(kAlignment) {
  void* memory = nullptr;
  check(cudaMallocHost(&memory, kPinnedBytes), "pin memory");
  pinned_ = static_cast<char*>(memory);
}

Copier::~Copier() {
  cudaStreamSynchronize(stream_);
  cudaFreeHost(pinned_);
}

void Copier::wait() {
  used_ = kAlignment;
  check(cudaStreamSynchronize(stream_), "run its kernels");
}

char* Copier::take(std::size_t bytes) {
  if (used_ + bytes > kPinnedBytes) wait();
  return pinned_ + std::exchange(used_, (used_ + bytes + kAlignment - 1) / kAlignment * kAlignment);
}

void Copier::upload(void* to, const void* from, std::size_t bytes) {
  for (std::size_t done = 0; done < bytes; done += kPiece) {
    const std::size_t size = std::min(kPiece, bytes - done);
    const void* staged = std::memcpy(take(size), static_cast<const char*>(from) + done, size);
    check(cudaMemcpyAsync(static_cast<char*>(to) + done, staged, size, cudaMemcpyHostToDevice, stream_), "upload");
  }
}

void Copier::download(void* to, const void* from, std::size_t bytes) {
  for (std::size_t done = 0; done < bytes; done += 4 * kPiece) {
    const std::size_t size = std::min(4 * kPiece, bytes - done);
    char* staged = take(size);
    check(cudaMemcpyAsync(staged, static_cast<const char*>(from) + done, size, cudaMemcpyDeviceToHost, stream_),
          "download");
    wait();
    std::memcpy(static_cast<char*>(to) + done, staged, size);
  }
}

const int* Copier::fetch_flag(const int* from) {
  check(cudaMemcpyAsync(pinned_, from, sizeof *from, cudaMemcpyDeviceToHost, stream_), "download");
  return reinterpret_cast<const int*>(pinned_);
}

}  // namespace lariat::kernels::cuda

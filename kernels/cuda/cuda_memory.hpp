// A GPU's memory, and the copies to and from it. Its GPU must be the thread's current one.
#pragma once

#include <map>

#include "cuda/context.hpp"

namespace lariat::kernels::cuda {

/// Keeps count of what a process has taken, so that it can stay within its share.
class Allocator {
 public:
  void* allocate(std::size_t bytes);
  void release(void* memory) noexcept;
  Index free_memory() const;
  void share_among(Index processes);

 private:
  std::map<void*, Index> sizes_;
  Index taken_ = 0, share_ = std::numeric_limits<Index>::max();
};

/// A queued copy may read or write its host memory at any time until the stream is synchronised. So every copy passes
/// through pinned memory that is not used again before then.
class Copier {
 public:
  explicit Copier(cudaStream_t stream);
  Copier(const Copier&) = delete;
  ~Copier();

  void upload(void* to, const void* from, std::size_t bytes);
  /// Waits for the stream.
  void download(void* to, const void* from, std::size_t bytes);
  /// Queues a download. Its value is there after the next wait, and until the next such call.
  const int* fetch_flag(const int* from);

 private:
  char* take(std::size_t bytes);
  void wait();

  cudaStream_t stream_;
  char* pinned_ = nullptr;
  std::size_t used_;
};

}  // namespace lariat::kernels::cuda

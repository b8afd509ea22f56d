#pragma once

#include <atomic>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>

#include "base/index.hpp"

namespace lariat {

/// The calling thread and `threads` - 1 others, which start when first needed.
class ThreadPool {
 public:
  using Task = std::function<void(Index item, int thread)>;

  explicit ThreadPool(int threads) : size_(threads) {}
  ~ThreadPool();

  int size() const { return size_; }
  /// Rethrows the first exception that a task throws. Tasks may not call it.
  void for_each(Range items, const Task& task);

 private:
  void serve(int thread, long generation);
  void work(int thread);

  int size_;
  std::vector<std::thread> threads_;
  std::mutex mutex_;
  std::condition_variable wake_, idle_;
  const Task* task_ = nullptr;
  std::atomic<Index> next_ = 0;
  Index last_ = 0;
  std::atomic<long> generation_ = 0;
  std::atomic<int> busy_ = 0;
  bool closing_ = false;
  std::exception_ptr failure_;
};

}  // namespace lariat

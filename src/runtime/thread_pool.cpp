#include "runtime/thread_pool.hpp"

#include <utility>

#include "base/stopwatch.hpp"

namespace lariat {
namespace {

// Waking a thread takes longer than many a loop, so a thread looks a few times before it sleeps.
template <class Test>
void linger(std::unique_lock<std::mutex>& lock, Test is_over) {
  lock.unlock();
  for (const Stopwatch watch; !is_over() && watch.seconds() < 5e-5;) std::this_thread::yield();
  lock.lock();
}

}  // namespace

ThreadPool::~ThreadPool() {
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
  }
  wake_.notify_all();
  for (std::thread& thread : threads_) thread.join();
}

void ThreadPool::for_each(Range items, const Task& task) {
  if (size_ == 1 || items.size() <= 1) {
    for (Index item = items.first; item < items.last; ++item) task(item, 0);
    return;
  }
  std::unique_lock lock(mutex_);
  while (std::ssize(threads_) + 1 < size_) {
    threads_.emplace_back(&ThreadPool::serve, this, static_cast<int>(threads_.size()) + 1, generation_.load());
  }
  task_ = &task;
  next_ = items.first;
  last_ = items.last;
  ++generation_;
  lock.unlock();
  wake_.notify_all();
  work(0);
  lock.lock();
  linger(lock, [&] { return busy_ == 0; });
  idle_.wait(lock, [&] { return busy_ == 0; });
  task_ = nullptr;
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

// A thread that wakes after the work is over finds no task, so short loops never wait for a slow wake-up.
void ThreadPool::serve(int thread, long generation) {
  std::unique_lock lock(mutex_);
  while (true) {
    linger(lock, [&] { return generation_ != generation; });
    wake_.wait(lock, [&] { return closing_ || (generation_ != generation && task_ != nullptr); });
    if (closing_) return;
    generation = generation_;
    ++busy_;
    lock.unlock();
    work(thread);
    lock.lock();
    if (--busy_ == 0) idle_.notify_one();
  }
}

void ThreadPool::work(int thread) {
  try {
    for (Index item = next_++; item < last_; item = next_++) (*task_)(item, thread);
  } catch (...) {
    const std::lock_guard lock(mutex_);
    next_ = last_;
    if (!failure_) failure_ = std::current_exception();
  }
}

}  // namespace lariat

// The only door to MPI. Without a launcher it is one rank, and MPI is never started.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/index.hpp"

namespace lariat {

class Communicator {
 public:
  /// As a handle: this process by itself, whatever started it.
  static constexpr int kAlone = -1;

  Communicator();
  explicit Communicator(int fortran_handle);
  Communicator(const Communicator&) = delete;
  Communicator& operator=(const Communicator&) = delete;
  ~Communicator();

  /// False when MPI is running at a thread level that lets only its main thread call it.
  static bool allows_any_thread();

  int rank() const { return rank_; }
  int size() const { return size_; }

  /// Replaces each value by its minimum over the ranks. A rank that waits long sleeps, to free its core.
  void minimum(std::span<int> values);
  /// The same for the sum.
  void add(std::span<double> values);
  void broadcast(std::string& bytes, int root);
  void send(std::span<const double> values, int to);
  Numbers receive(int from);
  /// Both at once, so that ranks can do it in a ring.
  Numbers send_and_receive(std::span<const double> values, int to, int from);
  /// Every rank's text, on every rank.
  std::vector<std::string> exchange(const std::string& text);

 private:
  void adopt(int fortran_handle);

  int handle_ = 0, rank_ = 0, size_ = 1;
  bool active_ = false;
};

}  // namespace lariat

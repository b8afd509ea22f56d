// The one mechanism for parallel work. A method cuts its work into blocks whose size does not depend on the layout,
// and never learns which rank or thread did which. All ranks run the same code and make the same collective calls.
#pragma once

#include <functional>
#include <optional>

#include "base/record.hpp"
#include "base/stopwatch.hpp"
#include "runtime/communicator.hpp"
#include "runtime/placement.hpp"
#include "runtime/thread_pool.hpp"
#include "runtime/tree_sum.hpp"

namespace lariat {

/// Where this rank's time and traffic went.
struct TeamCosts {
  double communication = 0;  ///< Seconds in transfers, once all ranks have arrived
  double coordinator = 0;    ///< Seconds in rank 0's serial steps
  double broadcast_bytes = 0, summed_bytes = 0, gathered_bytes = 0;
  double collectives = 0;
};

class Team {
 public:
  using BlockTask = std::function<Numbers(Index block, int thread)>;

  /// While it lives, rank 0 is a team of one thread, or with `alone` false, part of the whole team again. That lets it
  /// run a method by itself, and call on the others only for sums over the rows that they hold.
  class Solitude {
   public:
    Solitude(Team& team, bool alone) : team_(team), before_(std::exchange(team.alone_, alone)) {}
    Solitude(const Solitude&) = delete;
    ~Solitude() { team_.alone_ = before_; }

   private:
    Team& team_;
    bool before_;
  };

  /// `threads` is 0 for this rank's share of its cores.
  Team(Communicator& communicator, int threads, bool dedicated_coordinator);

  bool coordinates() const { return communicator_.rank() == 0; }
  bool works() const { return communicator_.rank() >= first_worker(); }
  int rank() const { return communicator_.rank(); }
  int ranks() const { return alone_ ? 1 : all_ranks(); }
  int workers() const { return ranks() - first_worker(); }
  int threads() const { return alone_ ? 1 : all_threads(); }
  /// The same, even while rank 0 is alone.
  int all_ranks() const { return communicator_.size(); }
  int all_threads() const { return pool_.size(); }
  Communicator& communicator() { return communicator_; }
  const Placement& placement() const { return placement_; }
  const TeamCosts& costs() const { return costs_; }

  /// The blocks that a rank owns: a contiguous run, which may be empty.
  Range shard(Index blocks, int of_rank) const;
  Range shard(Index blocks) const { return shard(blocks, rank()); }
  /// On this rank's threads alone.
  void for_each(Range items, const ThreadPool::Task& task);

  /// Runs `body` on every rank. An exception on any rank becomes the same Error on all of them.
  void guard(const std::function<void()>& body);
  /// Whether any rank says so.
  bool any(bool mine) { return agree(mine); }

  /// Runs a step on rank 0 alone.
  template <class Step>
  void coordinate(Step step) {
    const Timed timed(costs_.coordinator);
    if (coordinates()) step();
  }

  /// Runs a step on rank 0, and gives its value to every rank.
  template <class Step>
  auto decide(Step step) {
    decltype(step()) value{};
    coordinate([&] { value = step(); });
    share(value);
    return value;
  }

  /// Copies rank 0's value to the others.
  template <class T>
  void share(T& value) {
    if (ranks() == 1) return;
    std::string bytes = coordinates() ? to_bytes(to_record(value)) : "";
    broadcast(bytes);
    if (!coordinates()) load_record(from_bytes(bytes), value);
  }

  /// The sum over all blocks, on rank 0. Each rank does its shard on its threads.
  Numbers sum(Index blocks, const BlockTask& task);
  /// The same, from partial sums that each rank has made of its own shard.
  Numbers sum(TreeSum partial);
  /// Replaces each value by its sum over the ranks, on all of them. Their order is not fixed, so the same bits need
  /// values that add without rounding.
  void add_exactly(std::span<double> values);
  /// Does each block on its owner, and passes the values to `take` on rank 0, in order.
  void gather(Index blocks, const BlockTask& task, const std::function<void(Index block, Numbers& values)>& take);
  /// Gives each rank its parcel, and returns those that came to this one, in the order of their senders.
  std::vector<Numbers> deal(std::vector<Numbers> parcels);
  /// Passes values from one rank to another. The others get nothing back.
  Numbers pass(int from, int to, Numbers values);
  std::vector<std::string> exchange(const std::string& text);

 private:
  struct Failure {
    int status;
    std::string message;
  };

  int first_worker() const { return alone_ ? 0 : first_worker_; }
  bool agree(bool flag, const std::optional<Failure>& failure = std::nullopt);
  void broadcast(std::string& bytes);

  Communicator& communicator_;
  int first_worker_;
  Placement placement_;
  ThreadPool pool_;
  TeamCosts costs_;
  bool failure_is_shared_ = false, alone_ = false;
};

}  // namespace lariat

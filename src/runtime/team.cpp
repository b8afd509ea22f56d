#include "runtime/team.hpp"

#include <array>

#include "base/algebra/offload.hpp"
#include "base/text/text.hpp"

namespace lariat {
namespace {

Placement find_placement(Communicator& communicator, int first_worker) {
  std::vector<Seat> seats;
  for (const std::string& bytes : communicator.exchange(to_bytes(to_record(Seat::of_this_process())))) {
    load_record(from_bytes(bytes), seats.emplace_back());
  }
  return place(seats, communicator.rank(), first_worker);
}

}  // namespace

Team::Team(Communicator& communicator, int threads, bool dedicated_coordinator)
    : communicator_(communicator),
      first_worker_(dedicated_coordinator && communicator.size() > 1 ? 1 : 0),
      placement_(find_placement(communicator, first_worker_)),
      pool_(threads > 0 ? threads : placement_.fair_threads) {}

Range Team::shard(Index blocks, int of_rank) const {
  const Index worker = of_rank - first_worker();
  if (worker < 0) return {};
  return {blocks * worker / workers(), blocks * (worker + 1) / workers()};
}

void Team::for_each(Range items, const ThreadPool::Task& task) {
  const Offload on_host(nullptr);  // Or a task's rounding would depend on which thread took it.
  if (!alone_) return pool_.for_each(items, task);
  for (Index item = items.first; item < items.last; ++item) task(item, 0);
}

// Every collective starts here. A rank that has failed unwinds to `guard` and calls this once more, so it meets the
// others at whichever collective they reach next, and nobody waits for ever.
bool Team::agree(bool flag, const std::optional<Failure>& failure) {
  std::array<int, 2> least{failure ? rank() : ranks(), flag ? 0 : 1};
  if (!alone_) communicator_.minimum(least);
  ++costs_.collectives;
  const int failed_rank = least[0];
  if (failed_rank == ranks()) return least[1] == 0;

  std::string report = failure ? static_cast<char>(failure->status) + failure->message : "";
  communicator_.broadcast(report, failed_rank);
  failure_is_shared_ = true;
  throw_error(report[0], (failed_rank > 0 ? fmt::format("on rank {}: ", failed_rank) : "") + report.substr(1));
}

void Team::guard(const std::function<void()>& body) {
  std::optional<Failure> failure;
  try {
    body();
  } catch (const Error& error) {
    if (failure_is_shared_) throw;
    failure = {error.status(), error.what()};
  } catch (const std::bad_alloc&) {
    failure = {RunError::kStatus, "out of memory."};
  } catch (const std::exception& error) {
    failure = {RunError::kStatus, error.what()};
  }
  agree(false, failure);
}

void Team::broadcast(std::string& bytes) {
  agree(false);
  const Timed timed(costs_.communication);
  communicator_.broadcast(bytes, 0);
  costs_.broadcast_bytes += static_cast<double>(bytes.size());
}

Numbers Team::sum(Index blocks, const BlockTask& task) {
  TreeSum partial(blocks);
  std::mutex mutex;
  for_each(shard(blocks), [&](Index block, int thread) {
    Numbers values = task(block, thread);
    const std::lock_guard lock(mutex);
    partial.add(block, std::move(values));
  });
  return sum(std::move(partial));
}

Numbers Team::sum(TreeSum partial) {
  agree(false);
  const Timed timed(costs_.communication);
  for (int step = 1; step < ranks(); step *= 2) {
    if ((rank() & step) != 0) {
      communicator_.send(partial.pack(), rank() - step);
      return {};
    }
    if (rank() + step < ranks()) partial.merge(communicator_.receive(rank() + step));
  }
  Numbers total = partial.total();
  costs_.summed_bytes += static_cast<double>(bytes_of(total).size());
  return total;
}

void Team::gather(Index blocks, const BlockTask& task, const std::function<void(Index, Numbers&)>& take) {
  const Range mine = shard(blocks);
  std::vector<Numbers> values(coordinates() ? blocks : mine.last);
  for_each(mine, [&](Index block, int thread) { values[block] = task(block, thread); });
  agree(false);
  // Everything arrives before `take` runs, because a failure there must not strand a sender.
  for (int owner = 1; owner < ranks(); ++owner) {
    const Timed timed(costs_.communication);
    for (Index block = shard(blocks, owner).first; block < shard(blocks, owner).last; ++block) {
      if (owner == rank()) communicator_.send(values[block], 0);
      if (coordinates()) values[block] = communicator_.receive(owner);
    }
  }
  coordinate([&] {
    for (Index block = 0; block < blocks; ++block) {
      costs_.gathered_bytes += static_cast<double>(bytes_of(values[block]).size());
      take(block, values[block]);
    }
  });
}

void Team::add_exactly(std::span<double> values) {
  if (ranks() == 1) return;
  agree(false);
  const Timed timed(costs_.communication);
  costs_.summed_bytes += static_cast<double>(values.size_bytes());
  communicator_.add(values);
}

std::vector<Numbers> Team::deal(std::vector<Numbers> parcels) {
  agree(false);
  const Timed timed(costs_.communication);
  std::vector<Numbers> arrived(ranks());
  arrived[rank()] = std::move(parcels[rank()]);
  for (int step = 1; step < ranks(); ++step) {
    const int to = (rank() + step) % ranks(), from = (rank() + ranks() - step) % ranks();
    arrived[from] = communicator_.send_and_receive(parcels[to], to, from);
  }
  return arrived;
}

Numbers Team::pass(int from, int to, Numbers values) {
  agree(false);
  if (from == to) return rank() == to ? std::move(values) : Numbers();
  const Timed timed(costs_.communication);
  if (rank() == from) communicator_.send(values, to);
  return rank() == to ? communicator_.receive(from) : Numbers();
}

std::vector<std::string> Team::exchange(const std::string& text) {
  agree(false);
  return alone_ ? std::vector{text} : communicator_.exchange(text);
}

}  // namespace lariat

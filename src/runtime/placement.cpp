#include "runtime/placement.hpp"

#include <sched.h>
#include <unistd.h>

#include <array>
#include <cmath>
#include <thread>

namespace lariat {

Seat Seat::of_this_process() {
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  Seat seat{host.data(), {}};
  cpu_set_t mask;
  const bool known = sched_getaffinity(0, sizeof mask, &mask) == 0;
  const Index cores = known ? CPU_SETSIZE : std::thread::hardware_concurrency();
  for (Index core = 0; core < cores; ++core) {
    if (!known || CPU_ISSET(core, &mask)) seat.cores.push_back(core);
  }
  return seat;
}

void describe(Fields& fields, Seat& seat) {
  fields("host", seat.host);
  fields("cores", seat.cores);
}

Placement place(const std::vector<Seat>& seats, int rank, int first_worker) {
  Placement placement{seats[rank], 0};
  std::map<Index, int> users;  // Of each core, counting this rank and the other workers
  for (int other = 0; other < std::ssize(seats); ++other) {
    if (seats[other].host != placement.seat.host) continue;
    ++placement.node_ranks;
    if (other < first_worker && other != rank) continue;
    if (other < rank) ++placement.node_worker;
    for (const Index core : seats[other].cores) ++users[core];
  }
  double share = 0;
  for (const Index core : placement.seat.cores) share += 1.0 / users[core];
  placement.fair_threads = std::max(1, static_cast<int>(std::floor(share + 1e-9)));
  return placement;
}

}  // namespace lariat

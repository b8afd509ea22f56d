// Where a rank runs, and whom it shares its node with.
#pragma once

#include <string>

#include "base/record.hpp"

namespace lariat {

struct Seat {
  std::string host;
  std::vector<Index> cores;  ///< Those that the rank may use

  static Seat of_this_process();
};

void describe(Fields& fields, Seat& seat);

struct Placement {
  Seat seat;
  int node_ranks = 1;
  int node_worker = 0;  ///< The rank's position among its node's workers
  int fair_threads = 1;
};

/// `first_worker` is 1 when rank 0 only coordinates.
Placement place(const std::vector<Seat>& seats, int rank, int first_worker);

}  // namespace lariat

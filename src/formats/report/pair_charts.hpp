// The paths of chosen pairs of a dynamic network.
#pragma once

#include "base/record.hpp"
#include "formats/report/plot.hpp"

namespace lariat {

struct PairPaths {
  std::string source, target;
  Names times;
  std::map<std::string, Numbers> paths;  ///< By the name of their array. That of the other direction ends in "_back".
};

/// As SOURCE:TARGET, from a result's group "network".
Names pairs_that_change_most(const Record& network, Index count);

/// Throws InputError for a pair that the network lacks.
PairPaths paths_of_pair(const Record& network, const std::string& pair);

struct LabelledPaths {
  std::string label;
  std::vector<PairPaths> pairs;
};

/// Each plot has one pair, and one line for each result. All results have the same pairs, in the same order.
std::vector<Plot> pair_plots(const std::vector<LabelledPaths>& results);

}  // namespace lariat

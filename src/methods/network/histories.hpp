// The model knows a pair only by its ties, so pairs with the same ties at the same times share one posterior.
#pragma once

#include "methods/network/graph.hpp"

namespace lariat {

struct History {
  struct Member {
    Index pair;
    bool reversed;  ///< Whether the history's forward ties are the pair's direction 1
  };

  std::string states;  ///< One for each time: 1 for the forward tie, plus 2 for the backward one
  std::vector<Member> members;

  /// Whether its two directions are alike.
  bool is_symmetric() const;
};

using Histories = std::vector<History>;

/// Over the first `times` times. Their order and direction do not depend on the nodes' names.
Histories distinct_histories(const Graph& graph, Index times);

}  // namespace lariat

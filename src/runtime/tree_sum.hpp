#pragma once

#include <map>
#include <utility>

#include "base/index.hpp"

namespace lariat {

/// Adds one vector per block along a fixed binary tree, so that the bits of the total do not depend on who added
/// which block, or when. A run of n blocks is held as at most 2 log2(n) partial sums.
class TreeSum {
 public:
  explicit TreeSum(Index blocks) : blocks_(blocks) {}

  /// An empty vector stands for zeros.
  void add(Index block, Numbers values) { insert({0, block}, std::move(values)); }
  Numbers pack() const;
  void merge(const Numbers& packed);
  /// Once every block is in.
  Numbers total();

 private:
  using Node = std::pair<Index, Index>;  // Level and position
  void insert(Node node, Numbers values);

  Index blocks_;
  std::map<Node, Numbers> nodes_;
};

}  // namespace lariat

#include "runtime/tree_sum.hpp"

#include <stdexcept>

namespace lariat {

void TreeSum::insert(Node node, Numbers values) {
  auto& [level, position] = node;
  for (; (Index{1} << level) < blocks_; ++level, position /= 2) {
    if (((position ^ 1) << level) >= blocks_) continue;  // No sibling exists.
    auto sibling = nodes_.extract({level, position ^ 1});
    if (sibling.empty()) break;
    Numbers& other = sibling.mapped();
    if (other.size() > values.size()) values.swap(other);
    for (std::size_t i = 0; i < other.size(); ++i) values[i] += other[i];
  }
  nodes_[node] = std::move(values);
}

Numbers TreeSum::pack() const {
  Numbers packed;
  for (const auto& [node, values] : nodes_) {
    for (const Index number : {node.first, node.second, std::ssize(values)})
      packed.push_back(static_cast<double>(number));
    packed.insert(packed.end(), values.begin(), values.end());
  }
  return packed;
}

void TreeSum::merge(const Numbers& packed) {
  for (auto at = packed.begin(); at != packed.end();) {
    const auto end = at + 3 + static_cast<Index>(at[2]);
    insert({static_cast<Index>(at[0]), static_cast<Index>(at[1])}, Numbers(at + 3, end));
    at = end;
  }
}

Numbers TreeSum::total() {
  if (blocks_ == 0) return {};
  if (nodes_.size() != 1 || (Index{1} << nodes_.begin()->first.first) < blocks_) {
    throw std::logic_error("a block is missing from a sum");
  }
  return std::move(nodes_.begin()->second);
}

}  // namespace lariat

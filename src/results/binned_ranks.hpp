// Ranks of very many draws without sorting them. Bins are even in the log of the distance from a centre, 512 to an
// octave, so they suit any tails, and the draws in one differ by 0.2% of that distance.
#pragma once

#include <cstdint>
#include <functional>
#include <span>

#include "base/index.hpp"

namespace lariat {

class BinnedRanks {
 public:
  /// Of the draws, or with `folded` of their distances from the centre. `keys` is memory to work in.
  BinnedRanks(const Numbers& draws, double centre, double spread, bool folded, std::vector<std::uint16_t>& keys);

  /// The exact values that would stand at these places if the draws were sorted. Not for folded ones.
  Numbers values_at(const Indices& ranks) const;
  /// Gives each draw the score of its bin's ranks.
  void score(const std::function<float(Range ranks)>& score_of, std::span<float> out) const;

 private:
  const Numbers& draws_;
  std::vector<std::uint16_t>& keys_;
  Indices starts_;  // The first rank of each bin, and then the count
};

}  // namespace lariat

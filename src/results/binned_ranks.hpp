// Ranks of very many draws without sorting them. Bins are even in the log of the distance from a centre, 512 to an
// octave, so they suit any tails, and the draws in one differ by 0.2% of that distance.
#pragma once

#include <cstdint>
#include <span>

#include "base/algebra/matrix.hpp"

namespace lariat {

/// The probability whose normal quantile is Blom's score of a rank. Ranks count from 0.
inline double blom_share(double rank, Index count) { return (rank + 0.625) / (static_cast<double>(count) + 0.25); }

class BinnedRanks {
 public:
  /// `keys` is memory to work in.
  BinnedRanks(const Numbers& draws, double centre, double spread, std::vector<std::uint16_t>& keys);

  /// The exact values that would stand at these places if the draws were sorted.
  Numbers values_at(const Indices& ranks);
  /// Sets 1 for each draw above `cut`, and otherwise 0. It must lie between two of those values that are neighbours.
  void mark_above(double cut, std::span<float> out) const;

  // The draws in a bin count as tied.
  void score_ranks(std::span<float> out) const;
  /// Of the distances from `median`.
  void score_folded_ranks(double median, std::span<float> out) const;

 private:
  struct Bin {
    Index key;
    double value;  // Whose rank is wanted
  };

  std::uint16_t key_of(double draw) const;
  Index count_in(Index key) const { return starts_[key + 1] - starts_[key]; }
  void score(const std::vector<Bin>& ascending, std::span<float> out) const;

  const Numbers& draws_;
  double centre_, inverse_spread_;
  std::vector<std::uint16_t>& keys_;
  Indices starts_;             // The first rank of each bin, and then the count
  std::vector<Bin> occupied_;  // With their middles, in spreads from the centre
  Indices examined_;           // The draws in the bins that `values_at` looked into
};

}  // namespace lariat

// Counting and ranges.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>
#include <utility>
#include <vector>

#include "panel.hpp"

namespace lariat {

using kernels::blocks_of;
using kernels::kTile;
using kernels::round_up;
using Numbers = std::vector<double>;

inline constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// Items first to last - 1.
struct Range {
  Index first = 0, last = 0;

  Index size() const { return last - first; }
  /// Its part that lies in the other. If there is none, that is empty, and still lies in this one.
  Range within(Range other) const {
    const Index from = std::clamp(other.first, first, last);
    return {from, std::clamp(other.last, from, last)};
  }
  bool contains(Index item) const { return first <= item && item < last; }
  /// The `index`th run of `length` items; the last one may be shorter.
  Range block(Index index, Index length) const {
    return {std::min(last, first + index * length), std::min(last, first + (index + 1) * length)};
  }
};

/// In runs of `length` items.
inline std::vector<Range> in_blocks(Range all, Index length) {
  std::vector<Range> runs;
  for (Index k = 0; k < blocks_of(all.size(), length); ++k) runs.push_back(all.block(k, length));
  return runs;
}

/// In runs of about equal length, and of at most `most` items.
inline std::vector<Range> in_even_blocks(Index count, Index most) {
  return count == 0 ? std::vector<Range>() : in_blocks({0, count}, blocks_of(count, blocks_of(count, most)));
}

inline double square(double x) { return x * x; }
inline bool is_whole(double value) { return value == std::floor(value); }
inline bool is_positive(double value) { return value > 0 && value < kInfinity; }

using Indices = std::vector<Index>;

/// The positions from 0 to `count` - 1 that pass the test.
template <class Test>
Indices where(Index count, Test test) {
  Indices found;
  for (Index i = 0; i < count; ++i) {
    if (test(i)) found.push_back(i);
  }
  return found;
}

inline Indices indices_of(Range range) {
  Indices all(range.size());
  std::iota(all.begin(), all.end(), range.first);
  return all;
}

inline Indices up_to(Index count) { return indices_of({0, count}); }

/// The first `count` of all the positions, in steps of the golden section. Unlike every kth row, any run of them is a
/// fair sample of a table that is sorted or that repeats a pattern.
inline Indices scattered(Index all, Index count) {
  auto step = static_cast<Index>(static_cast<double>(all) / std::numbers::phi);
  while (std::gcd(step, all) > 1) ++step;
  Indices chosen(count);
  for (Index k = 1; k < count; ++k) chosen[k] = (chosen[k - 1] + step) % all;
  return chosen;
}

/// Evenly spaced in the log, from `first` to `first * ratio`.
inline Numbers geometric_grid(double first, double ratio, Index size) {
  Numbers grid(size, first);
  for (Index k = 1; k < size; ++k) grid[k] *= std::pow(ratio, static_cast<double>(k) / static_cast<double>(size - 1));
  return grid;
}

}  // namespace lariat

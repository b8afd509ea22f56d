// Counting and ranges.
#pragma once

#include <algorithm>
#include <limits>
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
  bool contains(Index item) const { return first <= item && item < last; }
  /// The `index`th run of `length` items; the last one may be shorter.
  Range block(Index index, Index length) const {
    return {std::min(last, first + index * length), std::min(last, first + (index + 1) * length)};
  }
};

inline double square(double x) { return x * x; }

}  // namespace lariat

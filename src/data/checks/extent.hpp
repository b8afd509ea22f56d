// The range of some values.
#pragma once

#include "base/index.hpp"

namespace lariat {

struct Extent {
  double low = kInfinity, high = -kInfinity;
  Index count = 0;

  void add(double value) {
    low = std::min(low, value);
    high = std::max(high, value);
    ++count;
  }
  double width() const { return high - low; }
  double distance(double value) const { return std::max(value - high, low - value); }
};

}  // namespace lariat

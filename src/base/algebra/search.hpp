// The peak of a function of one number.
#pragma once

#include "base/index.hpp"

namespace lariat {

struct Peak {
  double place, value;
};

/// The best of `points` even steps from `low` to `high`, refined by halving the step. NaN counts as lowest.
template <class Function>
Peak find_peak(Function function, double low, double high, int points, int halvings) {
  Peak best{low, -kInfinity};
  const auto offer = [&](double place) {
    if (place < low || place > high) return;
    if (const double value = function(place); value > best.value) best = {place, value};
  };
  for (int k = 0; k < points; ++k) offer(std::lerp(low, high, k / (points - 1.0)));
  for (int k = 1; k <= halvings; ++k) {
    const double centre = best.place, step = std::ldexp((high - low) / (points - 1), -k);
    offer(centre - step);
    offer(centre + step);
  }
  return best;
}

}  // namespace lariat

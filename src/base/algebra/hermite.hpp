// Hermite's cubic between two points of an increasing function.
#pragma once

#include <algorithm>
#include <array>

namespace lariat {

struct Knot {
  double at, value, slope;
};

/// Its coefficients in u, which runs from 0 at one knot to 1 at the other.
using Cubic = std::array<double, 4>;

/// Slopes under three times the secant keep it increasing (Fritsch and Carlson, 1980).
inline Cubic hermite_cubic(const Knot& from, const Knot& to) {
  constexpr double kSteepest = 2.9;
  const double rise = to.value - from.value, width = to.at - from.at;
  const double start = std::min(from.slope * width, kSteepest * rise),
               end = std::min(to.slope * width, kSteepest * rise);
  return {from.value, start, 3 * rise - 2 * start - end, start + end - 2 * rise};
}

inline double value_of(const Cubic& c, double u) { return c[0] + u * (c[1] + u * (c[2] + u * c[3])); }

}  // namespace lariat

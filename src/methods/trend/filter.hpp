// Trend filtering: minimises sum w_i (y_i - b_i)^2 / 2 + sum lambda_i |(D b)_i|, with a duality gap as its certificate.
#pragma once

#include "methods/trend/differences.hpp"

namespace lariat {

inline constexpr double kTrendGap = 1e-8;

struct TrendFit {
  Vector values, dual;
  Vector jumps;  ///< D b at the knots, and exactly 0 elsewhere
  /// As shares of the objective: the gap of `values` as they stand, and what rounding them to doubles could cause.
  double gap = 0, floor = 0;
  Index iterations = 0;
  bool converged = true;
};

/// Stops when the gap before rounding is below `tolerance`, as a share of the objective.
TrendFit filter_trend(const Differences& d, const Vector& y, const Vector& weights, const Vector& lambdas,
                      double tolerance = 1e-9);

/// The least lambda that gives the least-squares polynomial.
double polynomial_lambda(const Differences& d, const Vector& y, const Vector& weights);

}  // namespace lariat

// The odds of adding each column to a model, with one column in each lane. These run only on the CPU, on one row.
#pragma once

#include "ops/common.hpp"

namespace lariat::kernels {

/// Of each column's residual on a model: its square and its product with the response's.
struct Leftovers {
  Panel squares, scores;
};

/// out = in + weight * row * (row, response). That takes a member out of the model, or with a negative weight puts one
/// in.
struct ShiftLeftovers : Ordered {
  Leftovers out, in;
  Panel row;
  double weight, response;
};

/// What each column would gain in fit, plus `barred`. Sigma is 1 if `degrees_of_freedom` is 0, and otherwise integrated
/// out.
struct GainOfFit : Ordered {
  Panel gains;
  Leftovers left;
  Panel barred;
  double precision, degrees_of_freedom, sum_of_squares;
};

/// Turns those gains into Bayes factors, divided by exp(shift).
struct GainsToOdds : Ordered {
  Panel gains, squares;
  double precision, shift;
};

}  // namespace lariat::kernels

// A regression's draws, on their way back from the scaled problem to the data's units.
#pragma once

#include "ops/common.hpp"

namespace lariat::kernels {

/// A draw of the scaled problem, in which a Gaussian response is scaled too.
struct ScaledDraw {
  const double* coefficients;                 ///< One per active predictor, for each output in turn
  double factor = 1;                          ///< Multiplies them all
  double intercept = 0, sigma = 1, rate = 0;  ///< A dispersion takes the place of sigma.
  const double* intercepts = nullptr;         ///< With several outputs. The last class's is 0.
  Index stride = 1;                           ///< Of both arrays
};

/// What one fitted coefficient adds to one that is reported.
struct ActiveColumn {
  Index source;  ///< Among the active predictors
  Index place;   ///< Of its first output's coefficient, among the parameters
  double factor, centre;
};

/// The parameters are any intercepts, each output's coefficients, and then any sigma and rate.
struct Unscaling {
  const ActiveColumn* columns;
  Index entries, active, outputs, predictors, parameters;
  double response_centre, response_scale;
  bool has_intercept, is_relative, has_sigma, has_rate;
};

/// The coefficients of constant columns are left as they are.
LARIAT_SHARED void unscale(const Unscaling& how, const ScaledDraw& draw, double* out) {
  double total = 0;
  for (Index output = 0; output < how.outputs; ++output) {
    double shift = 0;
    for (Index k = 0; k < how.entries; ++k) out[how.columns[k].place + output * how.predictors] = 0;
    for (Index k = 0; k < how.entries; ++k) {
      const ActiveColumn& column = how.columns[k];
      const double coefficient =
          draw.coefficients[(output * how.active + column.source) * draw.stride] * draw.factor * column.factor;
      out[column.place + output * how.predictors] += coefficient;
      shift += coefficient * column.centre;
    }
    if (!how.has_intercept) continue;
    const double own = how.outputs == 1                               ? draw.intercept
                       : output + 1 < how.outputs || !how.is_relative ? draw.intercepts[output * draw.stride]
                                                                      : 0;
    total += out[output] = how.response_centre + how.response_scale * own - shift;
  }
  for (Index output = 0; output < how.outputs && how.has_intercept && how.is_relative; ++output)
    out[output] -= total / static_cast<double>(how.outputs);
  double* last = out + how.parameters - 1;
  if (how.has_rate) *last-- = draw.rate;
  if (how.has_sigma) *last = draw.sigma * how.response_scale;
}

/// Writes the parameters of `count` draws, one draw after another. One row.
struct UnscaleDraws : Ordered {
  double* out;
  const ScaledDraw* draws;
  Index count;
  Unscaling how;
};

}  // namespace lariat::kernels

// The priors on a path's steps: as penalties, and as noise for a forecast. A step is its scale times a standard one.
#pragma once

#include "base/algebra/matrix.hpp"
#include "runtime/context.hpp"

namespace lariat {

/// Both horseshoes are infinite at zero, so their penalties see a step of at least this size.
inline constexpr double kStepFloor = 0.01;

/// Minus the log density of a standard step, and its slope.
struct PenaltyValue {
  double value, slope;
};

PenaltyValue horseshoe_penalty(double size);
/// The horseshoe whose variance is also divided by a PG(1, 0) variate. It is tabulated as a concave broken line.
PenaltyValue horseshoe_pg_penalty(double size);

/// Of a step of this size, with its floor.
PenaltyValue step_penalty(StepPrior prior, double size, double scale);

/// `count` rows of one step for each scale.
Matrix draw_steps(Context& context, const NetworkSettings& settings, const Vector& scales, Index index, Index count);

}  // namespace lariat

// The one-dimensional fused lasso, exactly and in linear time (Johnson 2013).
#pragma once

#include "base/algebra/matrix.hpp"

namespace lariat {

/// Minimises sum weight_i b_i^2 / 2 - pull_i b_i + sum penalty_i |b_(i+1) - b_i|. The weights are positive.
Vector fused_lasso(const Vector& weights, const Vector& scores, const Vector& penalties);

}  // namespace lariat

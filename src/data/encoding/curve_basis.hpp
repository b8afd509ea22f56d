// The basis of a smooth curve: a natural cubic spline, in which the sum of the squared weights is the roughness.
#pragma once

#include "data/encoding/group_encoding.hpp"

namespace lariat {

/// Fills in the knots, the warp and the basis. Throws InputError where there are too few values for a curve.
void learn_curve(GroupEncoding& curve, const Terms& arguments, const Terms& weights);

/// One function to a row.
Matrix curve_basis_at(const GroupEncoding& curve, const Terms& arguments);

/// So many arguments across the data's range, evenly spaced on the curve's own scale.
Terms curve_grid(const GroupEncoding& curve, Index count);

}  // namespace lariat

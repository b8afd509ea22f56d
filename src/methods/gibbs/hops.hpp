// Hops of a wide model's half-Cauchy scales, with the coefficients integrated out.
//
// Given a coefficient near zero its scale is tiny, and given that scale the coefficient stays near zero, so a Gibbs
// sweep seldom lets a column in or out. A hop proposes to carry a scale from where the data cannot see it to where they
// can.
#pragma once

#include "base/matrix.hpp"
#include "cpu/cpu_device.hpp"

namespace lariat {

struct HopRules {
  double global;  ///< Squared, as the local scales are
  double least_precision;
  double freedom;  ///< Of sigma if that is integrated out, or else 0
  double sigma;

  double variance(double local) const { return 1 / (1 / (global * local) + least_precision); }
};

/// One try for each column that is not `flat`, with two uniforms each. Returns those that moved, with their new scales.
/// `columns` has a row for each and then the response, whose covariance has the Cholesky factor `lower`.
std::vector<std::pair<Index, double>> hop_scales(kernels::CpuDevice& cpu, const Matrix& columns, const Indices& flat,
                                                 const Matrix& lower, const Vector& locals, const HopRules& rules,
                                                 const Numbers& uniforms);

}  // namespace lariat

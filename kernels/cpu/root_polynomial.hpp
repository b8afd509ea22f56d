// Polynomials that stand in for sqrt(1 + y), so that a projection needs matrix products and no eigenvectors.
#pragma once

#include <array>

namespace lariat::kernels {

/// Each projected eigenvalue is within this of the exact one.
inline constexpr double kProjectionError = 1e-9;

struct RootPolynomial {
  static constexpr int kMaxDegree = 23;
  int degree = 0;    ///< Odd
  double reach = 0;  ///< The error is within kProjectionError for y in [0, reach].
  std::array<double, kMaxDegree + 1> coefficients{};
};

/// The cheapest polynomial that covers [0, reach], or null when none does.
const RootPolynomial* root_polynomial(double reach);

}  // namespace lariat::kernels

// Least squares and maximum likelihood, with standard errors.
#pragma once

#include "solvers/losses/problem.hpp"

namespace lariat {

struct UnpenalizedFit {
  Estimate estimate;
  Indices kept, aliased;  ///< An aliased column is a combination of earlier ones, and gets 0.
  /// F with F'F the covariance of the coefficients, the free intercepts and any shape. Those not fitted have columns of
  /// zeros.
  Matrix covariance_root;
  double degrees = kInfinity;  ///< Of the t distribution
  double sigma = 1;
  bool separated = false;  ///< There is then no estimate.
};

/// Of these coefficients' columns alone, for every output. Needs the rows.
UnpenalizedFit fit_unpenalized(const Problem& problem, const Indices& coefficients);

}  // namespace lariat

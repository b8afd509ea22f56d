// The ADMM worker's operations.
#pragma once

#include "ops/sites.hpp"

namespace lariat::kernels {

inline constexpr Index kRidgeKnots = 5;

/// features(5j + k) = tanh(t_j - (k - 2)): five knots on [-2, 2], one apart. One row per direction.
struct RidgeFeatures : Independent {
  Panel features, t;
};

/// slopes(j) = the derivative in t_j of sum_k coefficients(5j + k) * features(5j + k).
struct RidgeSlopes : Independent {
  Panel slopes, features;
  const double* coefficients;
};

/// out(5j + k) = feature * value_j + feature' * curvature_j: an item's share of the consensus's right-hand side.
struct RidgeMoments : Independent {
  Panel out, features, value, curvature;
};

/// out(j * order + k - 1) = the orthonormal polynomial of degree k at z_j. One row per variable.
struct Polynomials : Independent {
  Panel out, z;
  Index order;
  const double* recurrence;  ///< b in b_(k+1) p_(k+1) = z p_k - b_k p_(k-1)
};

/// A term of the polynomial chaos is an earlier term times one univariate polynomial.
struct TermRow {
  std::int32_t parent, factor;
};

/// One row per term after the constant.
struct PolynomialTerms : Ordered {
  Panel features, polynomials;
  const TermRow* terms;
};

/// target = 2 * image - state: the point at which Douglas-Rachford takes the proximal step.
struct Reflect : Independent {
  Panel target, image, state;
};

/// state += relaxation * used * (solution - image), and residual += the squared gap. `used` is 0 for padding.
struct Relax : Ordered {
  Panel state, solution, image, used, residual;
  double relaxation;
};

enum class LassoSolver { cd, girls, lca };

/// With y = x / sd, minimises (y - centre)' P^-1 (y - centre) / 2 plus the sites' energies. One row.
/// The answer is left in `dual`: the subgradients s for which y = centre - P s. They are also the warm start.
struct SolveLassos : Ordered {
  Panel dual, centre, unsolved, scratch;
  const SiteRow* sites;
  Shared covariance, precision;  ///< P and its inverse, both with contiguous rows
  double step;                   ///< One over the inverse's largest eigenvalue
  LassoSolver solver;
};

LARIAT_SHARED constexpr Index lasso_scratch_rows(LassoSolver solver, Index size) {
  return 6 * size + (solver == LassoSolver::girls ? packed_size(size) : 0);
}

}  // namespace lariat::kernels

// Newton's method on an exact likelihood, whose Hessian comes from differences of its gradient.
#pragma once

#include "model/exact_likelihood.hpp"

namespace lariat {

struct ExactMode {
  Vector point, gradient;
  Matrix information;  ///< Of the likelihood alone, as is the gradient
  bool converged = false;
};

/// Under independent normal priors about zero, with these precisions. It does not move where nothing is known.
ExactMode find_exact_mode(kernels::CpuDevice& cpu, const ExactLikelihood& likelihood, const Vector& precisions,
                          double tolerance);

/// F with F'F the inverse of a symmetric matrix, within the directions that it does not all but annul.
Matrix inverse_root(const Matrix& information, const Vector& units);

}  // namespace lariat

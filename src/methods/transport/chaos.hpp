// Polynomial chaos: products of univariate orthonormal polynomials, up to a total order.
#pragma once

#include "base/algebra/matrix.hpp"
#include "ops/admm.hpp"

namespace lariat {

/// The b_k of b_(k+1) p_(k+1) = z p_k - b_k p_(k-1), for the polynomials orthonormal under a symmetric unit-variance
/// law.
Numbers recurrence_of(kernels::Law law, int order);

struct Chaos {
  Chaos(kernels::Law law, Index dimension, int order);

  /// The derivative of `term` in `variable` includes `weight` times the term `lower`.
  struct Derivative {
    Index term, variable, lower;
    double weight;
  };

  Index size() const { return std::ssize(terms); }
  /// Row (i * dimension + l) times the lower terms is the derivative of output i in variable l.
  Matrix jacobian_table(const Matrix& coefficients) const;
  /// The adjoint of jacobian_table.
  Matrix pull_back(const Matrix& table) const;

  Index dimension;
  Index lower_size = 0;  ///< Terms come by order, and derivatives need only this many.
  Numbers recurrence;
  std::vector<kernels::TermRow> terms;
  std::vector<Derivative> derivatives;
};

}  // namespace lariat

// Large dense algebra that a GPU's libraries can do for the host. The work is cubic and the traffic quadratic, so the
// matrices stay in the host's memory between calls. All are stored by rows, without gaps. Failures throw RunError.
#pragma once

#include "panel.hpp"

namespace lariat::kernels {

class DenseAlgebra {
 public:
  virtual ~DenseAlgebra() = default;

  /// Whether the device can hold a call's matrices, which have this many entries in all.
  virtual bool has_room(Index entries) = 0;

  /// out = a' a. Here and in the next, an operand may be the transpose of what is stored.
  virtual void gram(double* out, Shared a) = 0;
  /// out = a b.
  virtual void multiply(double* out, Shared a, Shared b) = 0;
  /// Replaces the lower triangle by its Cholesky factor, and clears the rest. False unless it is positive definite.
  virtual bool cholesky(double* a, Index size) = 0;
  virtual void invert_lower(double* lower, Index size) = 0;
  /// Replaces a symmetric matrix by its eigenvectors, one to a row, in ascending order of their `values`.
  virtual void spectrum(double* a, double* values, Index size) = 0;
};

}  // namespace lariat::kernels

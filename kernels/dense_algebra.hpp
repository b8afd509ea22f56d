// Large dense algebra that a GPU's libraries can do for the host. The work is cubic and the traffic quadratic, so most
// matrices stay in the host's memory between calls. All are stored by rows, without gaps. Failures throw RunError.
#pragma once

#include <memory>

#include "panel.hpp"

namespace lariat::kernels {

/// Of H = base + rows' diag(weights) rows + diag(ridge), whose base and rows it holds.
class Leverages {
 public:
  struct Found {
    double* diagonal;  ///< Of the inverse of H
    double* of_rows;   ///< row' H^-1 row, for each
    double log_determinant = 0;
    /// The largest variance inflation factor times the rounding, which is about the relative error.
    double error = 0;
  };

  virtual ~Leverages() = default;

  /// False unless H is positive definite.
  virtual bool factor(const double* weights, const double* ridge, Found& found) = 0;
  /// Multiplies by the inverse of the latest H.
  virtual void solve(double* values) = 0;
};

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
  /// cuSOLVER is reported to fail beyond about this size.
  static constexpr Index kLargestSpectrum = 24'000;
  /// Replaces a symmetric matrix by its eigenvectors, one to a row, in ascending order of their `values`.
  virtual void spectrum(double* a, double* values, Index size) = 0;
  /// The result must not outlive this.
  virtual std::unique_ptr<Leverages> hold(Shared base, Shared rows) = 0;
};

}  // namespace lariat::kernels

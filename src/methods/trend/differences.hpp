// Trend filtering's D at any positions, and least squares with a quadratic penalty on D b.
#pragma once

#include <memory>

#include "base/algebra/matrix.hpp"

namespace lariat {

class Differences {
 public:
  /// The positions rise strictly. D takes differences of order `order` + 1.
  Differences(const Vector& positions, int order);

  int order() const { return static_cast<int>(gaps_.cols()); }
  Index points() const { return gaps_.rows(); }
  Index rows() const { return points() - order() - 1; }
  /// Entry (i, j) is the mean gap between positions i and i + j + 1.
  const Matrix& gaps() const { return gaps_; }

  /// D b and D' u, in extended precision. With `sign` +1 every entry of D counts as positive, which bounds rounding.
  Vector times(const Vector& b, int sign = -1) const;
  Vector transposed_times(const Vector& u, int sign = -1) const;
  /// The u with D' u = v, for a v that is orthogonal to the polynomials.
  Vector solve_transposed(const Vector& v) const;

 private:
  Matrix gaps_;
};

/// Minimises sum w_i b_i^2 / 2 + r_i b_i + sum h_i z_i^2 / 2 + g_i z_i, where z = D b.
///
/// D D' is hopelessly ill-conditioned, so this never forms it. A value and its differences are the state of a linear
/// system that z drives, and Riccati's recursion solves that in linear time whatever the sizes of h.
class Smoother {
 public:
  virtual ~Smoother() = default;
  /// An infinite h holds its z at zero.
  virtual void factor(const Vector& w, const Vector& h) = 0;
  virtual void solve(const Vector& r, const Vector& g, Vector& b, Vector& z) = 0;
  /// log det(W + D'HD) - log det H, up to a constant that depends on the positions alone.
  virtual double log_determinant() const = 0;
};

std::unique_ptr<Smoother> make_smoother(const Differences& differences);

}  // namespace lariat

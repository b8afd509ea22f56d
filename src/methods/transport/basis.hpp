// The families of functions that the ADMM map is built from. Each has a workers' side and a coordinator's side.
#pragma once

#include "methods/transport/map.hpp"

namespace lariat {

inline constexpr int kMaxOrder = 12;

/// C(dimension + order, order), as a double because it may be astronomic.
double polynomial_count(Index dimension, int order);

inline kernels::Law law_of(Basis basis) {
  return basis == Basis::laplace ? kernels::Law::laplace : kernels::Law::normal;
}

/// The lower triangle of a's symmetric part, as Device::project wants it, and back.
Vector pack_symmetric(const Matrix& a);
Matrix unpack_symmetric(const double* packed, Index size);

enum class BasisUse { drawing, fitting };

/// Evaluates an expansion for many points. `features` has work_rows() rows, and is filled by `expand`.
class DeviceBasis {
 public:
  virtual ~DeviceBasis() = default;

  virtual kernels::Law law() const = 0;
  virtual Index work_rows() const = 0;
  virtual void set(const Expansion& expansion) = 0;
  virtual void expand(Panel features, Panel z, Index width) const = 0;
  virtual void evaluate(Panel out, Panel features, Index width) const = 0;

  // For drawing.
  virtual void add_log_determinant(Panel total, Panel features, Panel scratch, Index width) const = 0;

  // For fitting.
  virtual void symmetric_jacobian(Panel out, Panel features, Index width) const = 0;
  virtual Index moment_count() const = 0;
  /// Sums what Consensus::solve needs. `state` is a point and then a packed matrix, and is zero wherever `used` is.
  virtual void sum_moments(double* out, Panel state, Panel used, Panel features, Index width) const = 0;
  /// What Consensus::factor needs, summed over points, from their features with one point to a row.
  virtual Numbers gram_of(const Matrix& features) const = 0;
};

/// The least-squares fit of an expansion to every training point's value and Jacobian at once.
class Consensus {
 public:
  struct Step {
    Expansion expansion;
    Vector solution, right_side;  ///< Their changes give the dual residual.
    double asymmetry = 0;         ///< The Jacobians' mean squared distance from symmetric
  };

  virtual ~Consensus() = default;
  /// `moments` are means over the points. `drift` is the expansion whose Jacobians hold the states' antisymmetric
  /// parts.
  virtual Step solve(const Numbers& moments, const Matrix& drift) const = 0;
};

std::unique_ptr<DeviceBasis> make_basis(Device& device, const Gaussian& gaussian, const Expansion& expansion,
                                        BasisUse use);
/// `gram` is the mean of DeviceBasis::gram_of.
std::unique_ptr<Consensus> make_consensus(const Gaussian& gaussian, const Expansion& shape, const Numbers& gram);

Expansion identity_expansion(Basis basis, int order, Index dimension);

}  // namespace lariat

// A normal prior, for a grouping's random effects, the bends of a curve, or the terms that a formula names.
#pragma once

#include "base/algebra/matrix.hpp"
#include "base/random/prior_law.hpp"

namespace lariat {

/// The most effects that one level may have.
inline constexpr Index kMostEffects = 8;
using SmallMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor, kMostEffects, kMostEffects>;

/// Its coefficients are level after level. Its parameters are each effect's log sd, and then the inverse hyperbolic
/// tangents of their partial correlations, which are free of constraints.
struct GroupPrior {
  Index levels = 0, effects = 1;  ///< Each function of a curve's basis counts as a level.
  bool correlated = false;
  double prior_scale = 2.5;

  bool is_fixed = false;  ///< The sd is then `prior_scale`, and there are no parameters.
  /// Empty, or for each effect: any law that the user gave its sd. That sd is sigma times the parameter's.
  std::vector<std::optional<PriorLaw>> stated = {};

  Index parameters() const { return is_fixed ? 0 : correlated ? kernels::packed_size(effects) : effects; }

  /// The lower triangular root of one level's covariance.
  SmallMatrix covariance_root(const Vector& parameters) const;
  /// Of a correlated term: the parameters that give this root.
  Vector parameters_for(const SmallMatrix& root) const;
  /// Of a correlated term: of the map from its parameters to the covariance's distinct entries, up to a constant.
  double log_jacobian(const Vector& parameters) const;
  SmallMatrix precision(const Vector& parameters) const;
  /// By default half-Student sds with 3 degrees of freedom, and LKJ correlations with shape 2.
  double log_prior(const Vector& parameters, double sigma) const;
  /// The sum over the levels of their effects' outer products.
  SmallMatrix scatter(const double* coefficients) const;
  /// Of the effects that have this scatter, up to a constant.
  double log_density(const Vector& parameters, const SmallMatrix& scatter) const;
};

}  // namespace lariat

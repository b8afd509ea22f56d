// Coefficients with a normal prior whose covariance is learnt: a grouping's random effects, or the bends of a curve.
#pragma once

#include "base/algebra/matrix.hpp"
#include "base/record.hpp"

namespace lariat {

/// The most effects that one level may have.
inline constexpr Index kMostEffects = 8;
using SmallMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor, kMostEffects, kMostEffects>;

/// Its coefficients are level after level. Its parameters are each effect's log sd, and then the inverse hyperbolic
/// tangents of their partial correlations, which are free of constraints.
struct GroupTerm {
  Index levels = 0;
  Indices level_of;  ///< For each row. Empty for a curve.
  /// What multiplies each of a level's effects, one to a row. For a curve: its basis, whose functions are its levels.
  Matrix values;
  bool correlated = false;
  double prior_scale = 2.5;

  bool is_curve() const { return level_of.empty(); }
  Index effects() const { return is_curve() ? 1 : values.rows(); }
  Index width() const { return levels * effects(); }
  Index parameters() const { return correlated ? kernels::packed_size(effects()) : effects(); }

  void add_product(const double* coefficients, double* eta) const;
  /// Adds its transpose times `by_row` to `out`.
  void add_transposed_product(const double* by_row, double* out) const;

  /// The lower triangular root of one level's covariance.
  SmallMatrix covariance_root(const Vector& parameters) const;
  SmallMatrix precision(const Vector& parameters) const;
  /// Half-Student sds with 3 degrees of freedom, and LKJ correlations with shape 2.
  double log_prior(const Vector& parameters) const;
  /// The sum over the levels of their effects' outer products.
  SmallMatrix scatter(const double* coefficients) const;
  /// Of the effects that have this scatter, up to a constant.
  double log_density(const Vector& parameters, const SmallMatrix& scatter) const;
};

void describe(Fields& fields, GroupTerm& term);

}  // namespace lariat

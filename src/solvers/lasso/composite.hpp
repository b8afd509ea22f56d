// A convex penalty with kinks, in the one form that the elastic net, groups and signs all take.
#pragma once

#include "base/algebra/matrix.hpp"

namespace lariat {

/// b' gram b / 2 - linear' b + constant.
struct Quadratic {
  Matrix gram;
  Vector linear;
  double constant = 0;
};

/// The sum over groups of penalty * |b_group|, plus sum ridge_j b_j^2 / 2. Groups have neither ridges nor signs.
struct Composite {
  Vector penalties;     ///< For each coefficient, its group's. Infinity holds it at zero.
  Vector ridges = {};   ///< Empty for none
  Indices groups = {};  ///< Each coefficient's, numbered from 0. Empty when each stands alone.
  bool positive = false;

  double value(const Vector& b) const;
  /// How far each score, minus the loss's gradient, is from what the penalty allows.
  Vector residuals(const Vector& b, const Vector& scores) const;
  /// Of these coefficients alone, which are whole groups.
  Composite part(const Indices& columns) const;
  /// Minimises it plus the quadratic, from `b`. False if it gave up.
  bool minimise(Quadratic loss, Vector& b) const;
  /// For each coefficient, the length of its group's share of `values`.
  Vector group_lengths(const Vector& values) const;
};

}  // namespace lariat

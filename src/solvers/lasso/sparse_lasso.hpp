// The lasso on a large sparse matrix, by coordinate descent. An exact solver would factor the active columns' Gram
// matrix, which is dense and can have thousands of rows.
#pragma once

#include "matrix/sparse.hpp"

namespace lariat {

class SparseLasso {
 public:
  /// Column j is centred by a further `means[j]`.
  SparseLasso(SparseHandle data, Vector weights, const Vector& means);

  /// Minimises sum weight_i (response_i - fit_i)^2 / 2 + sum penalty_j |b_j| from `coefficients`, until no step
  /// lowers it by more than `tolerance`. False if it gave up.
  bool solve(const Vector& weighted_response, const Vector& penalties, double tolerance, Vector& coefficients);

 private:
  void move(Index column, double step);
  void restart(const Vector& weighted_response, const Vector& coefficients);
  double sweep(const Indices& columns, const Vector& penalties, Vector& coefficients);
  double objective(const Vector& penalties, const Vector& coefficients) const;
  void extrapolate(const Matrix& history, const Indices& columns, const Vector& penalties, Vector& coefficients);

  SparseHandle data_;
  Vector weights_, shifts_;
  Vector sums_, curvatures_;  // Of each raw column, weighted; and of each centred one
  double total_weight_;
  // A row's weighted residual is its entry here plus its weight times `lift_`. They sum to `total_`.
  Vector residuals_;
  double lift_ = 0, total_ = 0;
};

}  // namespace lariat

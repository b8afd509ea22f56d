// The one lasso solver: it minimises b'Gb / 2 - c'b + sum_j penalty_j |b_j| exactly, by an active-set method.
// Coordinate descent would stall on collinear predictors. Here each step solves the active equations outright.
#pragma once

#include "base/algebra/matrix.hpp"

namespace lariat {

class GramLasso {
 public:
  /// With `non_negative`, coefficients stay at zero or above.
  explicit GramLasso(bool non_negative = false) : non_negative_(non_negative) {}

  /// Sets G, and keeps the coefficients as a warm start. New ones start at zero.
  void set_gram(Matrix gram);
  /// Adds these whole rows to G, and their mirror image. Its factor still holds.
  void extend_gram(const Matrix& rows);
  void start_from(const Vector& coefficients);
  auto gram() const { return gram_.topLeftCorner(lengths_.size(), lengths_.size()); }

  /// A penalty of infinity holds a coefficient at zero. Returns false if it gave up.
  bool solve(const Vector& linear, const Vector& penalties);
  const Vector& coefficients() const { return coefficients_; }
  /// c - Gb at the solution.
  const Vector& gradient() const { return gradient_; }

 private:
  Index count() const { return std::ssize(active_); }
  double* row(Index k) { return factor_.row(k).data(); }
  void set_size(Index size);
  void forward(double* x);
  void backward(double* x);
  bool append(Index j, double sign);
  void remove(Index position);
  void refactor();
  std::optional<double> move_along(double most, const Vector& penalties);
  bool minimise_on_face(const Vector& linear, const Vector& penalties);
  void find_violators(const Vector& linear, const Vector& penalties);
  void enter_worst(const Vector& penalties);
  void enter(Index j, const Vector& penalties);

  bool non_negative_, factored_ = false;
  Matrix gram_, factor_;  // Both have room to grow. The factor is of the active block, with its diagonal inverted.
  Vector coefficients_, gradient_, direction_, lengths_;
  std::vector<Index> active_;
  Numbers signs_;
  std::vector<std::pair<double, Index>> violators_;  // Minus the excess, and the column
  std::vector<bool> barred_;
};

}  // namespace lariat

// A symmetric matrix with a sparse head and a few full last rows and columns, as the precision of nested groupings'
// effects and everything else is. Its Cholesky factor has no fill, and so costs one pass over the levels.
#pragma once

#include <Eigen/SparseCore>

#include "base/algebra/matrix.hpp"

namespace lariat {

struct Arrow {
  /// The head's lower triangle. From any of its entries down, a column has the pattern of that entry's own column: a
  /// level meets only its own effects and those of the levels that hold it.
  Eigen::SparseMatrix<double> head;
  /// The rest of those rows: dense columns, and then sparse ones, whose pattern is the same in rows that meet.
  Matrix dense;
  Eigen::SparseMatrix<double, Eigen::RowMajor> sparse;
  Matrix corner;
};

/// The lower triangular L with L L' equal to an arrow.
class ArrowFactor {
 public:
  explicit ArrowFactor(Arrow matrix);

  /// False unless the matrix is positive definite to working precision. Nothing else may then be used.
  bool exists() const { return std::isfinite(log_determinant_); }
  /// Of L.
  double log_determinant() const { return log_determinant_; }
  /// L^-1 b.
  Vector solve_lower(Vector b) const;
  /// L'^-1 z.
  Vector solve_upper(Vector z) const;
  /// L' x.
  Vector times_upper(const Vector& x) const;

 private:
  void factor_head();
  void subtract_head_from_corner();
  Vector border_times(const Vector& last) const;

  Arrow parts_;
  Index head_;
  double log_determinant_ = 0;
};

}  // namespace lariat

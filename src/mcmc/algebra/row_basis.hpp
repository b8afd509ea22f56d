// The likelihood sees a wide matrix's coefficients only through as many combinations as it has rows. These are the
// combinations in which the Gaussian approximation is diagonal: the right singular vectors of the weighted matrix.
#pragma once

#include "model/model.hpp"

namespace lariat {

/// X X', of the predictors.
Matrix row_kernel(const ColumnBlocks& predictors);

/// The columns are centred under the weights if the model has an intercept. One output's values follow another's.
class RowBasis {
 public:
  /// So many columns stay in the cache.
  static constexpr Index kStripColumns = 64;

  RowBasis(const Model& model, const Matrix& kernel, const Terms& weights);

  /// The squared singular values, which are the information on each coordinate.
  const Terms& information() const { return information_; }
  /// Of each coefficient.
  const Terms& column_information() const { return column_information_; }
  const Terms& weights() const { return weights_; }
  Range coordinates_of_output(Index output) const { return parts_[output].places; }
  /// Row j has what a unit of coefficient j adds to that output's coordinates.
  const FloatMatrix& columns(Index output) const { return parts_[output].columns; }

  Terms to_eta(const Terms& coordinates) const;
  Terms from_eta(const Terms& eta) const;
  /// The transpose of `to_eta`.
  Terms from_scores(const Terms& scores) const;

  // These have a row for each chain, and share one pass.
  Matrix from_coefficients(const Matrix& coefficients) const;
  /// The shortest coefficients with these coordinates.
  Matrix to_coefficients(const Matrix& coordinates) const;

  /// The intercepts follow, so that eta would change by the centred columns alone.
  void set_coefficients(const Model& model, Point& at, const Terms& coefficients) const;

  /// The inverse of one output's covariance of the coordinates, when its coefficients have these variances. Empty if
  /// rounding leaves it singular.
  FloatMatrix precision(Index output, const Terms& variances) const;

 private:
  struct Part {
    Range places;
    FloatMatrix vectors, columns;
  };

  void add_output(const Model& model, Matrix kernel, const Terms& weights);
  Terms rotated(const Terms& values) const;

  Index rows_, width_;
  std::vector<Part> parts_;
  Terms weights_, roots_, inverse_roots_, information_, singular_values_, column_information_, means_;
};

}  // namespace lariat

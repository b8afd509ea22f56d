// Chains that draw one coefficient at a time. With one in each lane, an entry of the data is read once for all of them.
// These run only on the CPU, on one row.
#pragma once

#include "ops/gibbs.hpp"

namespace lariat::kernels {

/// Entry (i, j) is its stored value, or zero, times factors[j], less shifts[j]. Without `places`, every entry is
/// stored, column after column.
struct ColumnsView {
  const int *starts, *places;
  const double *values, *factors, *shifts;
};

/// Sets the state's fits to X * coefficients.
struct FitColumns : ChainStep {
  ColumnsView x;
};

/// Draws each coefficient in turn given the others, where row i is a normal observation pulls[i] / w with precision
/// w / sigma^2. It keeps the fits up to date.
struct SweepColumns : FitColumns {
  const double* pulls;
  Panel own_weights;  ///< Each chain's w, if they differ
  /// Otherwise the w, which a dense matrix has as 1, and under them the sum and sum of squares of each stored column.
  const double *weights, *sums, *squares;
  Panel noise;
  double relaxation;  ///< The correlation of a draw with the last, given the others
};

}  // namespace lariat::kernels

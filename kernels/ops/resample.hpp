// The lassos of resampled data, each with a Gram matrix of its own, one per lane.
#pragma once

#include "ops/common.hpp"

namespace lariat::kernels {

/// Where a lasso keeps its state. The first `size` rows are the coefficients, and the host needs only `outputs`.
struct LassoRows {
  Index size;

  LARIAT_SHARED Index intercept() const { return size; }
  LARIAT_SHARED Index unsolved() const { return size + 1; }  ///< 1 when the last solve gave up
  LARIAT_SHARED Index score() const { return size + 2; }     ///< The largest gradient per unit of penalty
  LARIAT_SHARED Index outputs() const { return size + 3; }
  LARIAT_SHARED Index means() const { return outputs(); }  ///< Of [X, y]
  LARIAT_SHARED Index factors() const { return means() + size + 1; }
  LARIAT_SHARED Index gradient() const { return factors() + size; }
  LARIAT_SHARED Index step() const { return gradient() + size; }
  LARIAT_SHARED Index gram() const { return step() + size; }  ///< Of the centred [X, y], packed
  LARIAT_SHARED Index face() const { return gram() + packed_size(size + 1); }
  LARIAT_SHARED Index count() const { return face() + packed_size(size); }
};

/// One row. Item i is a lasso of replicate i % `replicates`, so that all the folds of a batch run side by side.
struct LassoStage : Ordered {
  Panel state;
  LassoRows rows;
  Index replicates;
};

/// Sets each lasso up from the packed moments of [X, y, 1]: its replicate's, less its own `held_out` if that is given.
struct PoseLassos : LassoStage {
  Panel moments, held_out, term_weights;
  const double *penalized, *spreads;
  const double* start;  ///< Null for zero
  double divisor;       ///< Of the loss. 0 for the sample's own weight.
  bool centred, rescaled;
};

/// Minimises b'Gb / 2 - c'b + lambda * sum_j factor_j |b_j|, from the coefficients that are there.
struct SolveOwnLassos : LassoStage {
  Panel lambda;  ///< One per replicate
};

/// The mean squared error of each lasso on the rows that have these moments.
struct ScoreLassos : LassoStage {
  Panel out, moments;
};

/// out = weights in the rows of this fold, and 0 in the others.
struct KeepFold : Independent {
  Panel out, weights, folds;
  double fold;
};

}  // namespace lariat::kernels

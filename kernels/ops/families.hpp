// Log likelihoods, with one draw in each lane and one row for each row of the data. These run only on the CPU.
#pragma once

#include "ops/common.hpp"

namespace lariat::kernels {

/// Terms that depend on the data alone are left out.
struct ScoreRows : Ordered {
  Panel etas;   ///< Without the offsets. If `slopes`, they are replaced by the log likelihood's slope in them.
  Panel sums;   ///< Adds the log likelihood to row 0 and, if `slopes`, its slope in the log shape to row 1.
  Panel shape;  ///< Its log, itself, its log gamma and its digamma
  const double *values, *logs, *weights, *offsets;
  bool slopes;
};

/// Fills those rows of `shape` from the first. One row.
struct PrepareShapes : Ordered {
  Panel shape;
};

/// Its rows are runs of kRun of the `count` rows.
struct ScoreBinomial : ScoreRows {
  static constexpr Index kRun = 16;
  Index count;
};
struct ScorePoisson : ScoreRows {};
struct ScoreNegativeBinomial : ScoreRows {};
struct ScoreGamma : ScoreRows {};

// In these two, eta is the residual over sigma.
struct ScoreGaussian : ScoreRows {};
struct ScoreStudent : ScoreRows {
  double degrees;
};

/// Class k's etas begin at row k * `stride`.
struct ScoreMultinomial : ScoreRows {
  Index classes, stride;
};

/// One row, for all the data. Those are in order of stratum and falling time, and tied in runs that end at `ends`.
struct ScoreCox : ScoreRows {
  Panel hazards;  ///< Two rows for each run
  const Index *ends, *opens_stratum;
  Index runs;
  bool efron;
};

}  // namespace lariat::kernels

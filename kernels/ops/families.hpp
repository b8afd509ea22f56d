// Log likelihoods, with one draw in each lane. An operation's row is a run of rows of the data.
#pragma once

#include "ops/common.hpp"

namespace lariat::kernels {

/// The families whose rows are independent and have one eta each. Each is one function in lanes/families.inl.
enum class RowLaw { gaussian, student, binomial, poisson, negative_binomial, gamma, beta };

/// Terms that depend on the data alone are left out.
struct ScoreRows : Independent {
  static constexpr Index kRun = 16;

  Panel etas;   ///< Without the offsets. If `slopes`, they are replaced by the log likelihood's slope in them.
  Panel sums;   ///< Adds the log likelihood to row 0 and, if `slopes`, its slope in the log shape to row 1.
  Panel shape;  ///< Its log, itself, its log gamma and its digamma
  const double *values, *logs, *weights, *offsets;
  bool slopes;
  Index count;      ///< Of the data's rows
  Index sums_step;  ///< 0 where runs take turns. On a GPU it is 2, which gives each run sums of its own.

  Index runs() const { return blocks_of(count, kRun); }
};

/// Fills those rows of `shape` from the first. One row.
struct PrepareShapes : Ordered {
  Panel shape;
};

struct ScoreByLaw : ScoreRows {
  RowLaw law;
  double degrees;  ///< Of Student's t
};

/// The same functions with a row in each lane, on the CPU. The derivatives are weighted. Any output may be null.
struct RowArrays {
  RowLaw law;
  double shape, degrees;
  Index count;
  const double *values, *weights, *etas;
  double *log_densities, *scores, *curvatures;
  const double* log_spreads = nullptr;  ///< What each row adds to the log of the shape
};

/// Class k's etas begin at row k * `count`.
struct ScoreMultinomial : ScoreRows {
  Index classes;
};

/// One row, for all the data, and so only on the CPU. The data are in order of stratum and falling time, and tied in
/// runs that end at `ends`.
struct ScoreCox : ScoreRows {
  Panel hazards;  ///< Two rows for each run
  const Index *ends, *opens_stratum;
  Index runs;
  bool efron;
};

}  // namespace lariat::kernels

// A tall table as the few rows that have its sums of squares and products. A Gaussian model's posterior is the same on
// them, and a pass costs the square of the columns, however many rows there were.
#pragma once

#include "model/model.hpp"
#include "model/regression.hpp"

namespace lariat {

struct SummedRows {
  Matrix columns;  ///< One for each active predictor
  Response y;
  decltype(Model::sharded_likelihood) sharded_likelihood = {};
  Matrix eta_moments = {};
  /// Its points are the active predictors' coefficients, and then any intercept.
  std::optional<StandIn> stand_in = {};
};

/// Where the rows are sharded, or those of a Gaussian model without group terms outnumber its sums. For rank 0.
std::optional<SummedRows> summed_rows(kernels::CpuDevice& cpu, const Regression& regression);

/// Whether a table has so many rows, and so plain a model, that one Gaussian may stand in for its likelihood.
bool may_have_stand_in(const Encoding& encoding);
/// That Gaussian's rows, unless a trial finds it too rough. For rank 0, while it leads the shared rows.
std::optional<SummedRows> stand_in_rows(Context& context, const Regression& regression);

}  // namespace lariat

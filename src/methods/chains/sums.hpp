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
  Matrix eta_covariance = {};
};

/// Where the rows are sharded, or those of a Gaussian model without group terms outnumber its sums. For rank 0.
std::optional<SummedRows> summed_rows(kernels::CpuDevice& cpu, const Regression& regression);

}  // namespace lariat

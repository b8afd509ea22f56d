// A short run of proposals that judges a map and sets up its correction. Its draws are never kept.
#pragma once

#include "methods/transport/proposer.hpp"

namespace lariat {

struct Pilot {
  double log_mean = 0;  ///< Of the weights
  double bound = 1;     ///< For rejection, in units of the mean weight
  double ess = 0, pareto_k = 0;
  Index count = 0;
  double mean_penalty = 0;   ///< The weighted mean of sum |x_j|
  double penalty_error = 0;  ///< Its relative standard error
};

void describe(Fields& fields, Pilot& pilot);

/// Collective. Every pilot of a run uses the same random numbers.
Pilot run_pilot(Context& context, const Mixture& mixture);

}  // namespace lariat

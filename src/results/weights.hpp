// What importance weights say about the map that produced them.
#pragma once

#include <span>

#include "base/record.hpp"

namespace lariat {

/// The shape of the generalised Pareto distribution fitted to the largest weights (Vehtari et al. 2024).
/// NaN when there are too few distinct weights to tell.
double pareto_k(Numbers log_weights);

/// Above this, estimates from `count` weights cannot be trusted.
double pareto_k_limit(double count);

/// Running sums over weights whose mean is near 1.
struct WeightTally {
  double count = 0, sum = 0, sum_of_squares = 0;
  double excess = 0;   ///< Of the weights over the rejection bound
  Numbers first_logs;  ///< Enough of them for Pareto k

  void add(double weight, double bound);
  /// As a share of the count.
  double ess() const { return sum > 0 ? sum * sum / (count * sum_of_squares) : 0; }
};

void describe(Fields& fields, WeightTally& tally);

/// The smallest M for which the mean of max(w - M, 0) is at most `allowed`.
double rejection_bound(Numbers weights, double allowed);

}  // namespace lariat

// Choosing the prior rate from expectation propagation's moments, before any map is fitted.
#pragma once

#include "solvers/ep/propagation.hpp"

namespace lariat {

/// The log of EM's step R -> p / E sum |x_j|. It is zero where the marginal likelihood peaks.
double log_em_step(double rate, Index penalized, double mean_penalty);

enum class RateBound { none, lower, upper };

struct RateRoot {
  Approximation approximation;
  double slope = 0;  ///< Of log_em_step against the log rate
  RateBound bound = RateBound::none;
};

/// EM's fixed point, by bracketing in the log rate. Plain EM would crawl when there are more predictors than rows.
RateRoot find_em_rate(const Propagation& propagate);

/// The gamma prior on the squared rate, as a density of the log rate.
struct RatePrior {
  double shape = 1, rate = 1;
  double log_density(double log_rate) const;
};

/// The peak of the log rate's posterior, with that density's curvature as the slope.
RateRoot find_rate_mode(const Propagation& propagate, const RatePrior& prior);

/// Even cells in the log rate that cover its posterior, each with the approximation at its centre.
struct RateGrid {
  double width = 0;
  std::vector<Approximation> cells;
  bool complete = true;
};

RateGrid cover_rate_posterior(const Propagation& propagate, const RatePrior& prior);

}  // namespace lariat

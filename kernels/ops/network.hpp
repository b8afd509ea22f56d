// Dynamic networks, with one pair of nodes in each lane. These run only on the CPU. Each has one row.
#pragma once

#include "ops/common.hpp"

namespace lariat::kernels {

/// Panels of paths have one row per time, parameter after parameter. There are 1 or 3 parameters.
struct PairStep : Ordered {
  Panel paths;
  Panel ties;  ///< One row per time, and for a directed network then the same for the reverse ties
  Index times, parameters;
  Stream stream;
  std::uint64_t first_item;
};

/// One parameter's likelihood as a normal observation at each time: exp(pull * theta - precision * theta^2 / 2).
/// The precision is a Polya-Gamma variate or, for modes, its mean.
struct Linearise : PairStep {
  Index parameter;
  bool draws;
  Panel precision, pull;
};

enum class StepLaw { normal, laplace, horseshoe, t, horseshoe_like, horseshoe_like_mode };

/// The variance of the step into each time but the first, given that step, in units of scale^2.
struct DrawStepVariances : PairStep {
  Index parameter;
  StepLaw law;
  double scale;
  double setting;  ///< The t's degrees of freedom, or the floor on a step for the mode
  Panel variances;
};

/// Forward filtering and backward sampling. With zero noise it gives the mode. Overwrites `precision` and `pull`.
struct FilterPath : PairStep {
  Index parameter;
  double first_mean, first_variance, scale;
  Panel precision, pull, variances, noise;
  /// Gets theta_1, its square, sum |step| and sum step^2 / variance.
  Panel sums;
};

/// theta_t becomes shift + first * theta_1 + rest * (theta_t - theta_1).
struct PathMap {
  double shift = 0, first = 1, rest = 1;
};

struct MapPaths : PairStep {
  PathMap maps[3];
};

/// The log likelihood that the mapped paths would have. Then its gradient in the maps' numbers, and its information,
/// packed.
struct SumLikelihood : MapPaths {
  Panel sums;
};

/// Where a pair keeps its running sums over draws.
struct TallyRows {
  Index times, directions;

  constexpr Index probability(Index direction, Index t) const {
    return 3 * (direction * times + t);
  }  ///< Then its logit, and the logit's square
  constexpr Index change(Index t) const { return 3 * directions * times + t; }
  constexpr Index forecast(Index direction) const { return change(times) + direction; }
  constexpr Index mutual(Index t) const { return forecast(directions) + t; }
  constexpr Index count() const { return mutual(directions == 2 ? times : 0); }
};

struct TallyTies : PairStep {
  Panel tally;
  double threshold;
  /// Gets three rows per time: whether the pair changed, its expected ties, and its chance of being mutual.
  Panel sums;
};

/// Adds the tie probabilities one step beyond the last time.
struct TallyForecast : PairStep {
  Panel tally;
  double steps[3], weight;
};

}  // namespace lariat::kernels

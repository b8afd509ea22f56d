// Dynamic networks, with one pair of nodes in each lane. These run only on the CPU. Each has one row.
#pragma once

#include "ops/common.hpp"

namespace lariat::kernels {

/// Panels of paths have one row per time, parameter after parameter. There are 1 or 3 parameters.
struct PairStep : Ordered {
  Panel paths;
  Panel ties;  ///< One row per time: 1 for the forward tie, plus 2 for the backward one
  Index times, parameters, width;
  Stream stream;
  std::uint64_t first_item;
};

/// One parameter's likelihood as a normal observation at each time: exp(score * theta - precision * theta^2 / 2).
/// The precision is a Polya-Gamma variate or, for modes, its mean.
struct Linearise : PairStep {
  Index parameter;
  bool draws;
  Panel precision, score;
};

enum class StepLaw { normal, laplace, horseshoe, t, horseshoe_like, horseshoe_like_mode };

/// The normal sd of the step into each time but the first, given that step, in units of the scale.
struct DrawStepSpreads : PairStep {
  Index parameter;
  StepLaw law;
  double scale;
  double setting;  ///< The t's degrees of freedom, or the floor on a step for the mode
  Panel spreads;
};

/// Forward filtering and backward sampling. With zero noise it gives the mode. Overwrites `precision` and `score`.
struct FilterPath : PairStep {
  Index parameter;
  double first_mean, first_variance, scale;
  Panel precision, score, spreads, noise;
  /// Gets theta_1, its square, sum |step| and sum (step / spread)^2.
  Panel sums;
};

struct SumLikelihood : PairStep {
  Panel sums;
};

/// Coordinates in which a path's first state and steps are standard normal, so that the path follows the scales.
/// A step whose spread is above `cut` is far from free to do that. It is measured in units of `cap` instead.
struct PathFrame {
  double first_mean, first_sd, scale, cut, cap;
};

struct InFrames : PairStep {
  PathFrame frames[3];
  Panel spreads, places, momenta;
};

/// From the paths to their places.
struct PlacePaths : InFrames {};

/// From the places to the paths. `sums` gets the prior's and the momenta's energy.
struct TracePaths : InFrames {
  Panel sums;
};

/// Moves the places by `drift` times their momenta, and then the momenta by `kick` times the force there.
/// `sums` gets the forces on each parameter's first mean, log first sd and log scale.
struct LeapPaths : InFrames {
  double drift, kick;
  Panel residuals, sums;
};

/// Where a pair keeps its running sums over draws.
struct TallyRows {
  Index times, parameters;

  constexpr Index directions() const { return parameters == 1 ? 1 : 2; }
  constexpr Index probability(Index direction, Index t) const { return direction * times + t; }
  constexpr Index theta(Index parameter, Index t) const { return (directions() + parameter) * times + t; }
  constexpr Index change(Index t) const { return theta(parameters, t); }
  constexpr Index forecast(Index direction) const { return change(times) + direction; }
  constexpr Index mutual(Index t) const { return forecast(directions()) + t; }
  constexpr Index count() const { return mutual(parameters == 1 ? 0 : times); }
};

/// Under a heavy-tailed prior theta has no mean, so it is tallied within this limit.
inline constexpr double kMostTheta = 30;

struct TallyTies : PairStep {
  Panel tally;  ///< May be null
  double threshold;
  /// Gets three rows per time: whether the pair changed, its expected ties, and its chance of being mutual.
  Panel sums;
  /// With a tally, gets the number of `edges` below each tie's probability.
  Panel bins;
  const double* edges;
  Index edge_count;
};

/// Adds the tie probabilities one step beyond the last time.
struct TallyForecast : PairStep {
  Panel tally;
  double steps[3], weight;
};

}  // namespace lariat::kernels

// Markov chains, one per lane.
#pragma once

#include "ops/common.hpp"

namespace lariat::kernels {

enum class Variate {
  gamma,                ///< Shape `first`, rate `second`
  inverse_gaussian,     ///< One over the mean is `first`, and the shape is `second`.
  generalised_inverse,  ///< x^(order - 1) exp(-(first * x + second / x) / 2)
  half_normal,          ///< x^(order - 1) exp(-first * x^2 - second * x)
  normal_excess,        ///< Z - first, given Z > first
  polya_gamma,          ///< PG(weights[row], first)
  tilted_stable,        ///< Laplace transform exp(-s^order), tilted by exp(-first * x)
  local_scale,          ///< The horseshoe's next squared scale after `first`, of a term whose half square is `second`
};

/// One variate for each entry of the parameters.
struct DrawVariates : Independent {
  Panel out, first, second;
  Variate variate;
  double order;
  const double* weights;
  Stream stream;
  std::uint64_t first_item;
};

/// Where a chain keeps its state. The first `size` rows are the coefficients.
struct ChainRows {
  Index size;

  /// Of coefficient j's prior, in units of 1 / sigma^2.
  LARIAT_SHARED constexpr Index precision(Index j) const { return size + j; }
  /// The horseshoe's squared local scale.
  LARIAT_SHARED constexpr Index local(Index j) const { return 2 * size + j; }
  LARIAT_SHARED constexpr Index sigma() const { return 3 * size; }
  /// The factor that all the prior variances share.
  LARIAT_SHARED constexpr Index scale() const { return 3 * size + 1; }
  /// The residual sum of squares, plus the sum of precision * beta^2.
  LARIAT_SHARED constexpr Index energy() const { return 3 * size + 2; }
  /// The count of iterations that rounding spoiled.
  LARIAT_SHARED constexpr Index singular() const { return 3 * size + 3; }
  LARIAT_SHARED constexpr Index count() const { return 3 * size + 4; }
};

/// One row. Every chain's random numbers depend on its item alone, which holds the chain's and the sweep's numbers.
struct ChainStep : Ordered {
  Panel state;
  ChainRows rows;
  const double* penalized;
  Stream stream;
  std::uint64_t first_item;
};

/// The rate given the coefficients, under a gamma prior on its square.
struct DrawRate : ChainStep {
  double shape, rate;
};

struct DrawLaplaceScales : ChainStep {
  double temperature;
  bool joint;  ///< Whether the precisions are tempered too
};

struct DrawHorseshoeScales : ChainStep {
  double least_precision;
};

struct DrawBridgeScales : ChainStep {
  double alpha;
};

/// sigma^2 is inverse gamma with scale energy / (2 * temperature).
struct DrawSigma : ChainStep {
  double shape, temperature;
};

/// Factors [X'X + diag(precision), X'y; y'X, y'y], and sets the energy to its least value over the coefficients.
struct FactorConditional : ChainStep {
  Panel factor;
  Shared gram;
};

/// Leaves only the residuals' share of the energy.
struct RemovePriorEnergy : ChainStep {};

/// Draws the coefficients from that factor, and adds their share to the energy. Overwrites `noise`.
struct DrawFromFactor : ChainStep {
  Panel factor, noise;
  double root_temperature;
};

/// Hans's sweep: each coefficient from its two truncated normals, and then sigma unless `order` is 0.
struct SweepCoordinates : ChainStep {
  Panel residual;
  Shared columns;  ///< One row per coefficient, and then the response
  double order;    ///< The rows plus the penalised coefficients
  double (*log_mills_ratio)(double);
};

}  // namespace lariat::kernels

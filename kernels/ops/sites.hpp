// Operations on the one-dimensional factors of a posterior.
#pragma once

#include "ops/common.hpp"

namespace lariat::kernels {

/// A site's energy at x, with strength k: none; k|x|; -k log x; k log(1 + exp(-x)).
enum class SiteKind { flat, laplace, scale, logistic };

/// One site in the standardised coordinate t = (x - mean) / sd of the Gaussian approximation.
struct SiteRow {
  SiteKind kind;
  double strength, mean, sd;
  /// The Gaussian stands in for the site with the energy precision * t^2 / 2 - score * t.
  double precision, score;
};

/// log_weight -= the site's true energy less its surrogate's. One row per site.
struct WeighSites : Ordered {
  Panel log_weight, t;
  const SiteRow* sites;
};

/// A layer is a cubic spline on [-kSplineReach, kSplineReach], with one linear piece beyond each end.
inline constexpr double kSplineReach = 6;
inline constexpr Index kSplineCells = 64;
inline constexpr Index kSplineSize = 4 * (kSplineCells + 2);

/// A block of the flow's layers, one per row. Layer s moves its coordinate from t to f_s(t).
struct ApplyLayers : Ordered {
  Panel shift;  ///< In: the state's share of t. Out: what the state moves by, per unit of the site's direction.
  Panel own;    ///< Low-rank form only: the site's own noise, updated in place.
  Panel log_weight, slope_product;
  const double* splines;
  const double* own_scale;  ///< Null in the dense form.
  Shared coupling;          ///< How an earlier shift in this block moves a later t.
};

/// Low-rank form: t = own_scale * (own - t), where t comes in as the state's share.
struct AddOwnNoise : Independent {
  Panel t, own;
  const double* own_scale;
};

}  // namespace lariat::kernels

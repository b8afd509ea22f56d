// A site's tilted distribution: the Gaussian approximation's marginal, with the true site in place of its surrogate.
// Everything is in the marginal's standardised coordinate t.
#pragma once

#include <span>

#include "base/index.hpp"
#include "ops/sites.hpp"

namespace lariat {

using kernels::SiteKind;
using kernels::SiteRow;

struct TiltedMoments {
  double mean = 0, variance = 1;
  double log_mass = 0;   ///< The log of the site's mean weight under a standard normal
  double mean_size = 0;  ///< E|x|, for a Laplace site
};

TiltedMoments tilted_moments(const SiteRow& site);

/// The increasing map from a standard normal to the tilted distribution, in the form that ApplyLayers reads.
void fit_layer(const SiteRow& site, std::span<double> spline);

}  // namespace lariat

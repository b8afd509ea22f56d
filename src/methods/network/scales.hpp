// The scales that all pairs share, and their priors.
#pragma once

#include "methods/network/pairs.hpp"

namespace lariat {

/// One of each for every parameter. The model does not know which node of a pair comes first, so the two directions
/// form one group, whose scales are equal.
struct Scales {
  Vector first_means, first_sds, steps;
};

void describe(Fields& fields, Scales& scales);

/// The parameters of each group: the ties, and if directed their being mutual.
std::vector<Range> groups_of(Index parameters);

/// A log density, up to a constant, and its slope.
struct LogPrior {
  double value, slope;
};

LogPrior prior_of_first_mean(double mean);
LogPrior prior_of_log_sd(double log_sd);
LogPrior prior_of_log_step_scale(StepPrior prior, double log_scale);

/// Every scale's prior is cut off at this and at its inverse.
inline constexpr double kMostScale = 1e6;

/// Each scale given the paths. `sums` has FilterPath's four for each parameter.
Scales draw_scales(Context& context, const Pairs& pairs, const NetworkSettings& settings, const Scales& old,
                   const Vector& sums, Index sweep);

}  // namespace lariat

#include "base/random/generator.hpp"

namespace lariat {

// A short sequence pays for few numbers, and a long one for few calls.
void Generator::refill(Numbers& waiting, Law law) {
  waiting = lariat::variates(*cpu_, law, stream_, calls_, calls_ < 16 ? 2 * kTile : 16 * kTile);
  ++calls_;
}

double Generator::variate(kernels::Variate kind, double first, double second, double order) {
  return lariat::variates(*cpu_, kind, stream_, calls_++, {&first, 1}, {&second, 1}, order)[0];
}

Terms Generator::normals(Index count) {
  return as_vector(lariat::variates(*cpu_, Law::normal, stream_, calls_++, count));
}

Terms Generator::uniforms(Index count) {
  return as_vector(lariat::variates(*cpu_, Law::uniform, stream_, calls_++, count));
}

Terms Generator::polya_gammas(const Terms& shapes, const Terms& tilts) {
  return as_vector(polya_gamma_variates(*cpu_, stream_, calls_++, span_of(shapes), span_of(tilts)));
}

Terms Generator::variates(kernels::Variate kind, const Terms& first, const Terms& second, double order) {
  return as_vector(lariat::variates(*cpu_, kind, stream_, calls_++, span_of(first), span_of(second), order));
}

// A large mean first skips to the arrival that a gamma variate dates. That it lies beyond the mean is a six-sigma
// event.
double Generator::poisson(double mean) {
  double count = 0;
  while (mean > 60 && mean < 1e15) {
    const double skipped = std::floor(mean - 6 * std::sqrt(mean));
    count += skipped;
    mean -= gamma(skipped);
  }
  if (!(mean < 1e15)) return mean;
  const double least = std::exp(-mean);
  for (double product = uniform(); product > least; product *= uniform()) ++count;
  return count;
}

double Generator::slice(const std::function<double(double)>& log_density, double width, Index most_steps) {
  constexpr Index kMostTries = 60;
  const double level = log_density(0) + std::log(uniform());
  double low = -width * uniform(), high = low + width;
  const Index to_left = below(most_steps);
  for (Index k = 0; k < to_left && log_density(low) > level; ++k) low -= width;
  for (Index k = to_left + 1; k < most_steps && log_density(high) > level; ++k) high += width;
  for (Index k = 0; k < kMostTries; ++k) {
    const double point = std::lerp(low, high, uniform());
    if (log_density(point) > level) return point;
    (point < 0 ? low : high) = point;
  }
  return 0;
}

}  // namespace lariat

#include "base/algebra/special.hpp"

#include <boost/math/special_functions/erf.hpp>
#include "base/algebra/in_doubles.hpp"

// libcerf's header is C99, with complex types that C++ lacks.
extern "C" double erfcx(double x);

namespace lariat {

using std::numbers::sqrt2;

double normal_quantile(double probability) { return -sqrt2 * boost::math::erfc_inv(2 * probability, InDoubles()); }

double log_mills_ratio(double a) {
  const double log_scaled = a < -5 ? a * a / 2 + std::log(std::erfc(a / sqrt2)) : std::log(erfcx(a / sqrt2));
  return log_scaled + kLogTwoPi / 2 - std::numbers::ln2;
}

Moments normal_tail_moments(double a) {
  if (a < 6) {
    const double hazard = std::exp(-log_mills_ratio(a));
    return {hazard - a, 1 - hazard * (hazard - a)};
  }
  // Those differences cancel further out. Laplace's continued fraction gives the ratios of successive moments directly.
  double second = 0;
  for (int k = 30; k >= 2; --k) second = k / (a + second);
  const double mean = 1 / (a + second);
  return {mean, mean * (second - mean)};
}

}  // namespace lariat

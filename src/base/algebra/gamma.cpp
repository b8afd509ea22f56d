#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>

#include "base/algebra/in_doubles.hpp"
#include "base/algebra/special.hpp"

namespace lariat {

double log_gamma(double x) {
  int sign = 0;
  return lgamma_r(x, &sign);
}

double gamma_cdf(double x, double shape) { return boost::math::gamma_p(shape, std::min(x, 1e300), InDoubles()); }
double beta_cdf(double x, double a, double b) { return boost::math::ibeta(a, b, x, InDoubles()); }

}  // namespace lariat

#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>

#include "base/algebra/special.hpp"

namespace lariat {
namespace {

using InDoubles =
    boost::math::policies::policy<boost::math::policies::promote_double<false>,
                                  boost::math::policies::overflow_error<boost::math::policies::ignore_error>,
                                  boost::math::policies::evaluation_error<boost::math::policies::ignore_error>>;

}  // namespace

double log_gamma(double x) {
  int sign = 0;
  return lgamma_r(x, &sign);
}

double gamma_cdf(double x, double shape) { return boost::math::gamma_p(shape, std::min(x, 1e300), InDoubles()); }
double beta_cdf(double x, double a, double b) { return boost::math::ibeta(a, b, x, InDoubles()); }

}  // namespace lariat

// Student's t, in a file of its own because Boost's is slow to compile.
#include <boost/math/distributions/students_t.hpp>

#include "base/algebra/special.hpp"

namespace lariat {

double student_quantile(double probability, double freedom) {
  return freedom > 0 ? quantile(boost::math::students_t(freedom), probability) : NAN;
}

double two_sided_p_value(double statistic, double freedom) {
  if (!(freedom > 0) || std::isnan(statistic)) return NAN;
  return std::isinf(statistic) ? 0 : 2 * cdf(boost::math::students_t(freedom), -std::abs(statistic));
}

}  // namespace lariat

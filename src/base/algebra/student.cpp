// Student's t, in a file of its own because Boost's is slow to compile.
#include <boost/math/distributions/students_t.hpp>

#include "base/algebra/in_doubles.hpp"
#include "base/algebra/special.hpp"

namespace lariat {

double student_quantile(double probability, double degrees) {
  return degrees > 0 ? quantile(boost::math::students_t(degrees), probability) : NAN;
}

double two_sided_p_value(double statistic, double degrees) {
  if (!(degrees > 0) || std::isnan(statistic)) return NAN;
  return std::isinf(statistic)
             ? 0
             : 2 * cdf(boost::math::students_t_distribution<double, InDoubles>(degrees), -std::abs(statistic));
}

}  // namespace lariat

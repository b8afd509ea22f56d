// Student's t, in a file of its own because Boost's is slow to compile.
#include <boost/math/distributions/students_t.hpp>

#include "base/algebra/special.hpp"

namespace lariat {

double student_quantile(double probability, double degrees) {
  return degrees > 0 ? quantile(boost::math::students_t(degrees), probability) : NAN;
}

double two_sided_p_value(double statistic, double degrees) {
  if (!(degrees > 0) || std::isnan(statistic)) return NAN;
  // Boost would work in long doubles, which take several times as long. A prediction needs thousands of these.
  using InDoubles = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  return std::isinf(statistic)
             ? 0
             : 2 * cdf(boost::math::students_t_distribution<double, InDoubles>(degrees), -std::abs(statistic));
}

}  // namespace lariat

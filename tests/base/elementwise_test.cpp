#include "base/algebra/elementwise.hpp"

#include "support.hpp"

namespace lariat::test::elementwise {

TEST_CASE("Exponentials and logarithms of arrays of any length match the standard library's") {
  const Index size = GENERATE(0, 1, 3, 8, 13, 101);
  const Terms values = 100 * normal_matrix(size, 1, 1).array(), powers = exp_of(values), logs = log_of(powers);
  for (Index i = 0; i < size; ++i) {
    CHECK(std::abs(powers[i] / std::exp(values[i]) - 1) < 1e-15);
    CHECK(std::abs(logs[i] - std::log(powers[i])) < 1e-13);
  }
}

TEST_CASE("An array's exponential stays finite, and NaN stays NaN") {
  const Terms powers = exp_of(Eigen::Array3d(-kInfinity, 1e9, kNaN));
  CHECK((powers[0] > 0 && powers[0] < 1e-300 && powers[1] > 1e300 && powers[1] < kInfinity));
  CHECK(std::isnan(powers[2]));
  CHECK(std::isnan(log_of(powers)[2]));
}

}  // namespace lariat::test::elementwise

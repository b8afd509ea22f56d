#include "base/algebra/laplace_scores.hpp"

#include "base/algebra/special.hpp"
#include "support.hpp"

namespace lariat::test::laplace_scores {

TEST_CASE("A Laplace value and its normal score have the same tail, inside the table and beyond it") {
  const Terms scores = Terms::LinSpaced(2001, -30, 30) + 0.001, values = laplace_of_normal_scores(scores);
  for (Index k = 0; k < scores.size(); ++k) {
    const double size = -std::log(2 * normal_cdf(-std::abs(scores[k])));
    CHECK(std::abs(values[k] - std::copysign(size, scores[k])) < 1e-8);
  }
  const Terms far = scores.cube();
  CHECK((normal_scores_of_laplace(laplace_of_normal_scores(far)) - far).abs().maxCoeff() < 1e-8);
}

TEST_CASE("The slope is the regression of a Laplace value on its score") {
  const Terms scores = Terms::LinSpaced(20001, -10, 10), densities = (-scores.square() / 2).exp();
  CHECK(std::abs((densities * scores * laplace_of_normal_scores(scores)).sum() / densities.sum() - kLaplaceSlope) <
        1e-5);
}

}  // namespace lariat::test::laplace_scores

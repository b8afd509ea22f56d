#include "solvers/lasso/fused_lasso.hpp"
#include "solvers/losses/loss.hpp"
#include "support.hpp"

namespace lariat::test {
namespace {

TEST_CASE("a warm lasso meets the optimality conditions, on duplicate and wide columns too") {
  const unsigned seed = GENERATE(range(1U, 31U));
  const Index rows = seed % 2 == 0 ? 20 : 100;  // The larger ones take in several columns at once.
  Problem problem = random_problem(rows, rows / 10 * (1 + seed), seed);
  if (seed % 3 == 0) problem.x.col(1) = problem.x.col(0);
  const Vector weights = normal_matrix(rows, 1, 100 + seed).cwiseAbs2() / rows;
  const auto loss = row_loss(dense_columns(problem.x.transpose()), problem.y, weights, true);
  for (const double lambda : {0.3, 1e-4, 2.0, 0.02}) {
    const Vector penalties = lambda * normal_matrix(problem.x.cols(), 1, seed).cwiseAbs();
    REQUIRE(loss->solve_lasso(penalties));
    const Vector& b = loss->coefficients;
    const Vector residuals =
                     weights.cwiseProduct(((problem.y - problem.x * b).array() - loss->intercepts()[0]).matrix()),
                 gradient = problem.x.transpose() * residuals;
    CHECK(std::abs(residuals.sum()) < 1e-11);
    for (Index j = 0; j < b.size(); ++j) {
      CHECK((b[j] == 0 ? std::abs(gradient[j]) - penalties[j]
                       : std::abs(gradient[j] - std::copysign(penalties[j], b[j]))) < 1e-10);
    }
  }
}

TEST_CASE("a wide ridge has no gradient left, as its penalty and its weights change") {
  const unsigned seed = GENERATE(range(1U, 9U));
  const Problem problem = random_problem(15, 40 * seed, seed, true);
  const Vector weights = normal_matrix(15, 1, 100 + seed).cwiseAbs2() / 15;
  const bool intercept = seed % 2 == 0;
  const std::unique_ptr<Loss> loss =
      seed > 4 ? newton_loss(dense_columns(problem.x.transpose()), likelihood_of(Family::binomial),
                             {problem.y, weights}, intercept, Accuracy::full)
               : row_loss(dense_columns(problem.x.transpose()), problem.y, weights, intercept);
  for (const double lambda : {3.0, 0.1, 0.02, 0.01}) {
    Vector curvatures = lambda * (normal_matrix(problem.x.cols(), 1, seed).array().abs() + 0.1);
    if (lambda < 0.05) curvatures[5] = 0;
    REQUIRE(loss->solve_ridge(curvatures, Vector::Zero(curvatures.size())));
    Eigen::ArrayXd means = (problem.x * loss->coefficients).array() + loss->intercepts()[0];
    if (seed > 4) means = 1 / (1 + (-means).exp());
    const Vector residuals = weights.array() * (problem.y.array() - means);
    CHECK(largest_gap(problem.x.transpose() * residuals, curvatures.cwiseProduct(loss->coefficients)) < 1e-9);
  }
}

TEST_CASE("the fused lasso's running sums of residuals stay within the penalties, and reach them at its steps") {
  const unsigned seed = GENERATE(range(1U, 41U));
  const Matrix noise = normal_matrix(seed, 3, seed);
  const Vector weights = noise.col(0).cwiseAbs2(),
               penalties = (3 * noise.col(2).array()).exp() * (seed % 7 == 0 ? 1e30 : 0.3);
  const Vector b = fused_lasso(weights, noise.col(1), penalties.head(seed - 1));
  double sum = 0;
  for (Index i = 0; i + 1 < b.size(); ++i) {
    sum += weights[i] * b[i] - noise(i, 1);
    CHECK((b[i + 1] == b[i] ? std::abs(sum) - penalties[i]
                            : std::abs(sum - std::copysign(penalties[i], b[i + 1] - b[i]))) < 1e-7);
  }
  CHECK(weights.dot(b) == Approx(noise.col(1).sum()).margin(1e-7));
}

}  // namespace
}  // namespace lariat::test

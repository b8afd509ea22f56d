// What every family, penalty and prior must satisfy. A new family or penalty is tested here without a line being added.
#include "base/names.hpp"
#include "base/streams.hpp"
#include "cpu/cpu_device.hpp"
#include "model/regulariser.hpp"
#include "model/shrinkage.hpp"
#include "support.hpp"

namespace lariat::test {
namespace {

template <class Choice>
Choice each_choice(int first) {
  const int count = static_cast<int>(names_of(Choice()).size());
  return static_cast<Choice>(GENERATE_COPY(range(first, count)));
}

TEST_CASE("a family's slopes, deviance, density and link agree with each other") {
  const Likelihood& family = likelihood_of(each_choice<Family>(1));
  const Matrix noise = normal_matrix(6, 2, GENERATE(1U, 2U));
  Terms y(6);
  y << 0, 1, 1, 0, 7, 2;
  if (family.coding() == Coding::two_classes) y = y.min(1);
  const Response response{y, noise.col(0).array().exp()};
  const Terms eta = noise.col(1), ones = Terms::Ones(6);
  const Slopes at = family.slopes(response, eta);
  CHECK(at.loss == Approx((response.weight * family.deviances(y, eta)).sum() / 2));
  for (Index i = 0; i < 6; ++i) {
    const Terms step = 1e-5 * Vector::Unit(6, i);
    const Slopes above = family.slopes(response, eta + step), below = family.slopes(response, eta - step);
    CHECK(at.pull[i] == Approx((below.loss - above.loss) / 2e-5).margin(1e-7));
    CHECK(at.curvature[i] == Approx((below.pull[i] - above.pull[i]) / 2e-5));
    CHECK(family.link(family.mean(eta[i])) == Approx(eta[i]));
    CHECK(family.objection_to(y[i]).empty());
  }
  const WorkingRows working = family.working_rows(response, eta);
  CHECK(largest_gap(working.root.square() * working.residual, at.pull) < 1e-12);
  const auto saturated = [&](const Terms& scores) -> Matrix {
    return family.log_densities(y, scores, 1) + family.deviances(y, scores) / 2;
  };
  CHECK(largest_gap(saturated(eta), saturated(ones)) < 1e-12);
}

TEST_CASE("a penalty's slopes are those of its value, and it is optimal where they meet the pulls") {
  const auto regulariser = make_regulariser(each_choice<Penalty>(0), GENERATE(0.4, 1.5, 3.0));
  const Terms b = normal_matrix(5, 1, 4), ones = Terms::Ones(5);
  CHECK(regulariser->value(2 * b.abs()) == Approx(std::pow(2, regulariser->degree()) * regulariser->value(b.abs())));
  const auto* curved = dynamic_cast<const Curved*>(regulariser.get());
  if (curved == nullptr) return;
  const Terms slopes = curved->slopes(b, ones);
  for (Index j = 0; j < 5; ++j) {
    const Terms step = 1e-6 * Vector::Unit(5, j);
    CHECK(slopes[j] == Approx((curved->value((b + step).abs()) - curved->value((b - step).abs())) / 2e-6));
  }
  CHECK(curved->violations(b, slopes, ones, ones).maxCoeff() < 1e-12);
  CHECK(curved->violations(b, slopes + 0.1, ones, ones).minCoeff() > 1e-4);
}

// Given its precision a coefficient is normal, so the precision's mean is minus the prior's score over the coefficient.
TEST_CASE("a prior's precisions have the mean that its density implies") {
  constexpr Index kChains = 1 << 15;
  const auto kind = GENERATE(Prior::laplace, Prior::bridge);
  const kernels::ChainRows rows{1};
  const double beta = 0.7, rate = 1.3, alpha = 0.5, penalized = 1;
  Matrix state = Matrix::Ones(rows.count(), kChains);
  state.row(0).setConstant(beta);
  state.row(rows.global()).setConstant(rate);
  kernels::CpuDevice cpu(kTile);
  make_shrinkage({.rule = RateRule::fixed, .kind = kind, .alpha = alpha})
      ->draw_scales(cpu, {{}, panel_of(state), rows, &penalized, stream(1, Purpose::chain), 0}, {}, kChains);
  const Terms precisions = state.row(rows.precision(0));
  const double score =
      kind == Prior::laplace ? rate : state.row(rows.global()).mean() * alpha * std::pow(beta, alpha - 1);
  CHECK(std::abs(precisions.mean() - score / beta) <
        4.5 * std::sqrt((precisions - precisions.mean()).square().mean() / kChains));
}

}  // namespace
}  // namespace lariat::test

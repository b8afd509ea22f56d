// What every family, penalty and prior must satisfy. A new family or penalty is tested here without a line being added.
#include "base/random/streams.hpp"
#include "base/text/names.hpp"
#include "cpu/cpu_device.hpp"
#include "model/exact_likelihood.hpp"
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

Response some_responses(const Likelihood& family, const Terms& weights) {
  Response y{as_vector(Numbers{0, 1, 1, 0, 7, 2}), weights};
  y.shape = 1.7;
  if (family.coding() == Coding::two_classes || family.coding() == Coding::events) y.value = y.value.min(1);
  if (family.coding() == Coding::many_classes) std::tie(y.value, y.outputs) = std::pair(Terms(y.value.min(2)), 3);
  if (family.coding() == Coding::ordered)
    std::tie(y.value, y.cutpoints) = std::pair(Terms(y.value.min(2)), Eigen::Array2d(-0.4, 0.9));
  if (&family == &likelihood_of(Family::zero_inflated)) y.outputs = 2;
  if (!family.objection_to(0).empty()) y.value += 0.5;
  if (!family.objection_to(7.5).empty() && family.objection_to(0.5).empty()) y.value /= 8;
  if (family.coding() != Coding::events) return y;
  y.time = as_vector(Numbers{3, 2, 2, 1, 5, 2});
  y.stratum = as_vector(Numbers{0, 0, 0, 1, 1, 0});
  return y.rows(up_to(6));
}

TEST_CASE("a family's slopes, deviance, density and link agree with each other") {
  const auto kind = each_choice<Family>(0);
  const Likelihood& family =
      kind == Family::automatic ? likelihood_of(Family::binomial, Link::probit) : likelihood_of(kind);
  const Matrix noise = normal_matrix(6, 2, GENERATE(1U, 2U));
  const Response y = some_responses(family, noise.col(0).array().exp());
  const Index size = 6 * y.outputs;
  const Terms eta = normal_matrix(size, 1, 3);
  const Slopes at = family.slopes(y, eta);
  CHECK(-family.precision(y) * at.loss ==
        Approx((y.weight * (family.log_densities(y, eta) - family.normalisers(y))).sum()));
  for (Index i = 0; i < size; ++i) {
    const Terms step = 1e-5 * Vector::Unit(size, i);
    const Slopes above = family.slopes(y, eta + step), below = family.slopes(y, eta - step);
    const Terms bends = (below.scores - above.scores) / 2e-5;
    CHECK(at.scores[i] == Approx((below.loss - above.loss) / 2e-5).margin(1e-7));
    if (family.is_coupled()) {
      CHECK(largest_gap(family.coupling(y, eta)(Vector::Unit(6, i % 6).transpose(), i / 6).transpose(), bends) < 1e-7);
    } else {
      const bool is_bound = kind == Family::student || kind == Family::zero_inflated;
      // The beta's is the expected one, which leaves out the score times the link's own bend.
      const double left_out = kind == Family::beta ? at.scores[i] * (2 * family.mean(eta[i]) - 1) : 0;
      CHECK((is_bound ? at.curvatures[i] > bends[i] - 1e-7 : at.curvatures[i] + left_out == Approx(bends[i])));
    }
    CHECK(family.link(family.mean(eta[i])) == Approx(eta[i]));
    CHECK(family.objection_to(y.value[i % 6]).empty());
  }
}

// The family's own densities are the kernel's plain twin.
TEST_CASE("a family's kernel has the changes of its densities, and the slopes of its own values") {
  const auto kind = each_choice<Family>(1);
  const Likelihood& family = likelihood_of(kind);
  if (!family.has_kernel()) return;
  const Matrix x = normal_matrix(6, 3, GENERATE(1U, 2U));
  Response y = some_responses(family, x.col(2).array().exp());
  if (family.coding() != Coding::standardised && y.outputs == 1) y.offset = x.col(2);
  const ExactLikelihood exact(kind, x.leftCols(2), y, kind != Family::cox, std::nullopt);
  kernels::CpuDevice cpu(GENERATE(1, kTile));
  Matrix points = normal_matrix(exact.dimension(), kTile, 5), gradients;
  if (family.shape() == Shape::sigma) points.bottomRows(1) = points.bottomRows(1).array().exp();
  const Vector values = exact(cpu, points, &gradients);
  Vector plain(kTile);
  for (Index c = 0; c < kTile; ++c) {
    const Vector point = points.col(c);
    const ScaledDraw draw = exact.layout().draw(point.data());
    Terms eta(6 * y.outputs);
    for (Index k = 0; k < y.outputs; ++k)
      eta.segment(6 * k, 6) = draw.factor * ((x.leftCols(2) * point.segment(2 * k, 2)).array() +
                                             (k < exact.layout().intercepts ? draw.intercepts[k] : 0));
    y.shape = draw.sigma;
    plain[c] = (y.weight * family.log_densities(y, y.with_offset(eta))).sum();
  }
  CHECK(largest_gap(values.array() - values[0], plain.array() - plain[0]) < 1e-7);
  for (Index j = 0; j < exact.dimension(); ++j) {
    const Matrix step = 1e-6 * Vector::Unit(exact.dimension(), j).replicate(1, kTile);
    CHECK(largest_gap((exact(cpu, points + step) - exact(cpu, points - step)) / 2e-6, gradients.row(j).transpose()) <
          1e-4);
  }
}

TEST_CASE("a penalty's slopes are those of its value, and it is optimal where they meet the scores") {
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
  state.row(rows.scale()).setConstant(1 / square(rate));
  kernels::CpuDevice cpu(kTile);
  make_shrinkage({.rule = RateRule::fixed, .kind = kind, .alpha = alpha})
      ->draw_scales(cpu, {{}, panel_of(state), rows, &penalized, stream(1, Purpose::chain), 0}, {}, kChains);
  const Terms precisions = state.row(rows.precision(0));
  const double score = kind == Prior::laplace
                           ? rate
                           : state.row(rows.scale()).array().pow(-alpha / 2).mean() * alpha * std::pow(beta, alpha - 1);
  CHECK(std::abs(precisions.mean() - score / beta) <
        4.5 * std::sqrt((precisions - precisions.mean()).square().mean() / kChains));
}

}  // namespace
}  // namespace lariat::test

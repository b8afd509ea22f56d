// Each generator against its exact distribution, over the whole range that the samplers reach.
#include <numbers>

#include "base/algebra/special.hpp"
#include "cpu/cpu_device.hpp"
#include "support.hpp"

namespace lariat::test {
namespace {

using kernels::Variate;
constexpr Index kCount = 40000;

Numbers draw(Variate variate, double first, double second = 1, double order = 0, Index lanes = kTile) {
  kernels::CpuDevice cpu(lanes);
  Matrix out(1, kCount), firsts = Matrix::Constant(1, kCount, first), seconds = Matrix::Constant(1, kCount, second);
  cpu.run(
      kernels::DrawVariates{{}, panel_of(out), panel_of(firsts), panel_of(seconds), variate, order, &second, {7, 1}, 0},
      1, kCount);
  return numbers_of(out.row(0));
}

// Kolmogorov's distance, against a density of log x that is integrated over a range well beyond the draws.
template <class LogDensity>
void check_distribution(Numbers draws, LogDensity log_density) {
  constexpr Index kCells = 200000;
  REQUIRE(as_vector(draws).allFinite());
  std::ranges::sort(draws);
  const long double span = std::log(draws.back()) - std::log(draws.front()), first = std::log(draws.front()) - span,
                    step = 3 * span / kCells;
  std::vector<long double> below(kCells);
  for (Index k = 0; k < kCells; ++k) below[k] = log_density(std::exp(first + (k + 0.5L) * step));
  const long double top = std::ranges::max(below);
  long double total = 0, distance = 0;
  for (long double& value : below) value = total += std::exp(value - top);
  for (Index i = 0; i < kCount; ++i) {
    distance = std::max(distance, std::abs(below[static_cast<Index>((std::log(draws[i]) - first) / step)] / total -
                                           (i + 0.5L) / kCount));
  }
  CHECK(distance < 2.2 / std::sqrt(kCount));
}

// The Laplace transform fixes a distribution, and is known where the density is not.
template <class LogTransform>
void check_transform(const Numbers& draws, LogTransform log_transform) {
  Numbers sorted = draws;
  std::ranges::sort(sorted);
  for (const double reach : {0.1, 1.0, 4.0}) {
    const double s = reach / sorted[kCount / 2];
    const Eigen::ArrayXd values = (-s * as_vector(draws).array()).exp();
    CHECK(std::abs(values.mean() - std::exp(log_transform(s))) <
          4.5 * std::sqrt((values - values.mean()).square().mean() / kCount));
  }
}

TEST_CASE("gamma variates hold from tiny shapes to huge ones") {
  const double shape = GENERATE(0.05, 0.7, 1.0, 12.0, 1e6, 1e11);
  CAPTURE(shape);
  check_distribution(draw(Variate::gamma, shape, 3), [&](long double x) { return shape * std::log(x) - 3 * x; });
}

TEST_CASE("inverse Gaussian variates hold when the mean is huge or infinite") {
  const double inverse_mean = GENERATE(0.0, 1e-14, 1.0, 1e6), shape = GENERATE(1e-6, 1.0, 1e8);
  CAPTURE(inverse_mean, shape);
  check_distribution(draw(Variate::inverse_gaussian, inverse_mean, shape), [&](long double x) {
    return -std::log(x) / 2 - shape * (x * inverse_mean - 1) * (x * inverse_mean - 1) / (2 * x);
  });
}

TEST_CASE("generalised inverse Gaussian variates hold at any order") {
  const double order = GENERATE(-1e6, -2.5, -0.5, 0.0, 0.3, 40.0), a = GENERATE(1e-9, 1.0, 1e6),
               b = GENERATE(1e-3, 1e6);
  CAPTURE(order, a, b);
  check_distribution(draw(Variate::generalised_inverse, a, b, order),
                     [&](long double x) { return order * std::log(x) - (a * x + b / x) / 2; });
}

TEST_CASE("modified half-normal variates hold whichever term rules") {
  const double order = GENERATE(1.0, 4000.0), a = GENERATE(1e-8, 1e4), b = GENERATE(0.0, 1.0, 1e7);
  CAPTURE(order, a, b);
  check_distribution(draw(Variate::half_normal, a, b, order),
                     [&](long double x) { return order * std::log(x) - a * x * x - b * x; });
}

TEST_CASE("truncated normal variates hold 40 sd out and beyond") {
  const double cut = GENERATE(-40.0, -1.0, -0.4, 0.0, 3.0, 40.0, 1e6);
  CAPTURE(cut);
  check_distribution(draw(Variate::normal_excess, cut), [&](long double x) { return std::log(x) - x * (x / 2 + cut); });
}

TEST_CASE("Polya-Gamma variates hold at any tilt and weight") {
  const double tilt = GENERATE(0.0, 0.7, -3.0, 8.0, 700.0, -1e9), weight = GENERATE(0.3, 1.0, 2.5);
  const Index lanes = GENERATE(1, kTile);
  CAPTURE(tilt, weight, lanes);
  const auto log_cosh = [](double x) { return std::abs(x) + std::log1p(std::exp(-2 * std::abs(x))); };
  check_transform(draw(Variate::polya_gamma, tilt, weight, 0, lanes), [&](double s) {
    return weight * (log_cosh(tilt / 2) - log_cosh(std::sqrt(square(tilt) / 4 + s / 2)));
  });
}

TEST_CASE("tilted stable variates have their Laplace transform") {
  const double order = GENERATE(0.05, 0.25, 0.9), tilt = GENERATE(0.0, 1.0, 30.0);
  CAPTURE(order, tilt);
  check_transform(draw(Variate::tilted_stable, tilt, 1, order),
                  [&](double s) { return std::pow(tilt, order) - std::pow(tilt + s, order); });
}

TEST_CASE("a rejection loop gives up on parameters that are not numbers") {
  for (const Variate variate : {Variate::gamma, Variate::normal_excess, Variate::half_normal}) {
    CHECK(std::isnan(draw(variate, kNaN, kNaN, 2)[0]));
  }
}

}  // namespace
}  // namespace lariat::test

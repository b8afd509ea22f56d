#include "methods/network/step_prior.hpp"

#include <numbers>

#include "support.hpp"

namespace lariat::test {
namespace {

using std::numbers::pi;

// Over the positive numbers, by the trapezoid rule in the log.
template <class Function>
double integral(Function function, double step = 0.02) {
  double sum = 0;
  for (int k = 0; k * step < 60; ++k) sum += function(std::exp(k * step - 30)) * std::exp(k * step - 30) * step;
  return sum;
}

double normal_density(double x, double sd) { return std::exp(-square(x / sd) / 2) / (sd * std::sqrt(2 * pi)); }
double horseshoe_density(double x) {
  return integral([&](double sd) { return normal_density(x, sd) * 2 / (pi * (1 + sd * sd)); }, 0.1);
}

TEST_CASE("the horseshoe's penalty and its slope match quadrature") {
  const double x = GENERATE(0.001, 0.5, 3.0, 34.0, 36.0, 500.0);
  CHECK(horseshoe_penalty(x).value == Approx(-std::log(horseshoe_density(x))).margin(1e-8));
  CHECK(horseshoe_penalty(x).slope ==
        Approx(std::log(horseshoe_density(x * 0.9999) / horseshoe_density(x * 1.0001)) / (0.0002 * x)).epsilon(1e-6));
  CHECK(horseshoe_penalty(0.5).slope == Approx(1.674407).margin(1e-6));
  CHECK(horseshoe_penalty(3).slope == Approx(0.571908).margin(1e-6));
}

TEST_CASE("the horseshoe mixed over a Polya-Gamma variance matches quadrature") {
  const auto polya_gamma = [](double w) {  // The series for large w, where the product uses the one for small w
    double sum = 0;
    for (int n = 0; n < 300 && w > 1e-3; ++n)
      sum += (n % 2 == 0 ? 4 : -4) * pi * (n + 0.5) * std::exp(-2 * square((n + 0.5) * pi) * w);
    return sum;
  };
  const auto density = [&](double x) {
    return integral([&](double w) { return polya_gamma(w) * std::sqrt(w) * horseshoe_density(x * std::sqrt(w)); }, 0.1);
  };
  const double x = GENERATE(0.02, 1.0, 20.0);
  CHECK(horseshoe_pg_penalty(x).value == Approx(-std::log(density(x))).margin(1e-4));
  CHECK(horseshoe_pg_penalty(x).slope ==
        Approx(std::log(density(x * 0.999) / density(x * 1.001)) / (0.002 * x)).epsilon(0.01));
}

TEST_CASE("EM's expected precision of a step matches quadrature") {
  const double step = GENERATE(0.03, 1.0, 9.0), scale = 0.7;
  const auto posterior = [&](double nu) {
    return normal_density(step, scale / std::sqrt(2 * nu)) * -std::expm1(-nu) / std::pow(nu, 1.5);
  };
  Matrix path = Matrix::Zero(2, kTile), spreads = path;
  path.row(1).setConstant(step);
  kernels::CpuDevice().run(kernels::DrawStepSpreads{{{}, panel_of(path), {}, 2, 1, kTile, {}, 0},
                                                    0,
                                                    kernels::StepLaw::horseshoe_like_mode,
                                                    scale,
                                                    0,
                                                    panel_of(spreads)},
                           1, kTile);
  CHECK(1 / square(spreads(1, 0)) ==
        Approx(2 * integral([&](double nu) { return nu * posterior(nu); }) / integral(posterior)).epsilon(1e-8));
}

}  // namespace
}  // namespace lariat::test

// Rows share their logarithms, which must change no sum, whatever the order, the weights and the outliers.
#include "cpu/cpu_device.hpp"
#include "model/exact_likelihood.hpp"
#include "support.hpp"

namespace lariat::test {
namespace {

constexpr Index kRows = 203;

double log_of_count(double y, double eta, double k) {
  return std::lgamma(y + k) - std::lgamma(k) - std::lgamma(y + 1) + y * (eta - std::log(k)) -
         (y + k) * std::log1p(std::exp(eta) / k);
}

double plain_log_density(Family family, double y, double eta, double shape) {
  if (family == Family::binomial) return y * eta - std::log1p(std::exp(eta));
  if (family == Family::negative_binomial) return log_of_count(y, eta, shape);
  if (family == Family::student) return std::log(0.375 / shape) - 2.5 * std::log1p(square((y - eta) / shape) / 4);
  const double structural = 1 / (1 + std::exp(eta));
  if (family == Family::zero_inflated)
    return std::log((y > 0 ? 0 : structural) + (1 - structural) * std::exp(log_of_count(y, eta, shape)));
  const auto at_most = [&](double k) { return k < 0 ? 0 : k > 1 ? 1 : 1 / (1 + std::exp(eta - k)); };
  return std::log(at_most(y) - at_most(y - 1));
}

}  // namespace

TEST_CASE("a sum of log densities is that of its rows, one by one") {
  const Family kind =
      GENERATE(Family::binomial, Family::student, Family::negative_binomial, Family::zero_inflated, Family::ordinal);
  const Likelihood& family = likelihood_of(kind);
  const Matrix noise = normal_matrix(kRows, 3, GENERATE(1U, 2U));
  const Terms eta = 2 * noise.col(0).array();
  Response y{(2 * noise.col(1).array().abs()).floor(), Terms::Ones(kRows)};
  y.weight.tail(60) = (noise.col(2).tail(60).array() + 1).max(0).round();
  y.shape = 1.7;
  if (kind == Family::binomial) y.value = y.value.min(1);
  if (kind == Family::student) y.value.head(70) *= 1e40;
  if (kind == Family::ordinal) std::tie(y.value, y.cutpoints) = std::pair(Terms(y.value.min(2)), Eigen::Array2d(0, 1));
  const auto plain_sum = [&](const Terms& etas, double shape) {
    double sum = 0;
    for (Index i = 0; i < kRows; ++i) sum += y.weight[i] * plain_log_density(kind, y.value[i], etas[i], shape);
    return sum;
  };
  const Terms etas = kind == Family::zero_inflated ? Terms((Terms(2 * kRows) << eta, -eta).finished()) : eta;
  const double prior = kind == Family::zero_inflated ? square((y.weight * eta).sum() / y.weight.sum()) / 18 : 0;
  CHECK(family.log_likelihood(y, etas, nullptr) + prior + (y.weight * family.normalisers(y)).sum() ==
        Approx(plain_sum(eta, y.shape)).epsilon(1e-8));
  if (!family.has_kernel()) return;

  // With a draw in each lane. The last coordinate is one over sigma, or the log of a dispersion.
  kernels::CpuDevice cpu;
  const ExactLikelihood exact(kind, eta.matrix(), y, false, std::nullopt);
  Matrix points = Matrix::Ones(exact.dimension(), 2);
  points(0, 1) = 0.5;
  if (family.shape() == Shape::dispersion) points(1, 1) = 0;
  const Vector values = exact(cpu, points);
  const double first_shape = family.shape() == Shape::dispersion ? std::numbers::e : 1;
  CHECK(values[0] - values[1] == Approx(plain_sum(eta, first_shape) - plain_sum(eta / 2, 1)).epsilon(1e-6));
}

}  // namespace lariat::test

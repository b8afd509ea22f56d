// A count with mean exp(eta), and variance mean + mean^2 / k.

#include "base/algebra/elementwise.hpp"
#include "base/algebra/special.hpp"
#include "model/likelihood.hpp"

namespace lariat {
namespace {

// For so few terms their sum is far quicker than the incomplete beta function.
constexpr double kMostChances = 200;

double summed_chances(int last, double mean, double k) {
  const double success = mean / (k + mean);
  double chance = std::exp(-k * std::log1p(mean / k)), sum = chance;
  for (int count = 0; count < last; ++count) sum += chance *= success * (k + count) / (count + 1);
  return sum;
}

class NegativeBinomialFamily final : public Likelihood {
 public:
  Coding coding() const override { return Coding::as_given; }
  std::optional<kernels::RowLaw> law() const override { return kernels::RowLaw::negative_binomial; }
  Shape shape() const override { return Shape::dispersion; }
  std::string_view objection_to(double y) const override { return likelihood_of(Family::poisson).objection_to(y); }
  std::string_view why_unbounded() const override { return likelihood_of(Family::poisson).why_unbounded(); }
  std::string_view ratio_name() const override { return "rate"; }
  double variance(double mean, const Response& y) const override { return mean + square(mean) / y.shape; }

  // The deviance proper does not compare fits whose shapes differ.
  Terms deviances(const Response& y, const Terms& eta) const override { return -2 * log_densities(y, eta); }

  Terms normalisers(const Response& y) const override {
    const Terms shapes = y.shapes(y.size());
    return (y.value > 0).select(log_gamma_of(y.value + shapes) - log_gamma_of(shapes) - log_gamma_of(y.value + 1), 0);
  }

  double latent_variance(const Response& y) const override { return std::log1p(1 / y.value.mean() + 1 / y.shape); }
  Terms simulate(const Response& y, const Terms& eta, Generator& random) const override {
    const Terms means = likelihood_of(Family::gamma).simulate(y, eta, random);
    return means.unaryExpr([&](double own) { return random.poisson(own); });
  }

  // A huge mean is all but its gamma variate.
  double cdf(double value, double eta, const Response& y) const override {
    const double mean = std::exp(eta);
    if (value < 0) return 0;
    if (value < kMostChances) return summed_chances(static_cast<int>(value), mean, y.shape);
    return mean > 1e7 * y.shape ? gamma_cdf(value * y.shape / mean, y.shape)
                                : beta_cdf(y.shape / (y.shape + mean), y.shape, std::floor(value) + 1);
  }
};

}  // namespace

const Likelihood& negative_binomial_family() {
  static const NegativeBinomialFamily family;
  return family;
}

}  // namespace lariat

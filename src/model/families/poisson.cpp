// A count with mean exp(eta).
#include "base/algebra/special.hpp"
#include "model/likelihood.hpp"

namespace lariat {
namespace {

class PoissonFamily final : public Likelihood {
 public:
  Coding coding() const override { return Coding::as_given; }
  std::optional<kernels::RowLaw> law() const override { return kernels::RowLaw::poisson; }
  std::string_view objection_to(double y) const override { return y >= 0 && is_whole(y) ? "" : "a count"; }
  std::string_view why_unbounded() const override { return "some group of rows has only zeros"; }
  std::string_view ratio_name() const override { return "rate"; }
  double variance(double mean, const Response& /*y*/) const override { return mean; }

  Terms normalisers(const Response& y) const override {
    return y.value.unaryExpr(
        [](double count) { return count > 0 ? count * (std::log(count) - 1) - log_gamma(count + 1) : 0; });
  }

  double latent_variance(const Response& y) const override { return std::log1p(1 / y.value.mean()); }
  Terms simulate(const Response& /*y*/, const Terms& eta, Generator& random) const override {
    return eta.unaryExpr([&](double own) { return random.poisson(mean(own)); });
  }

  // Beyond a million the normal is as good, and far quicker.
  double cdf(double value, double eta, const Response& /*y*/) const override {
    const double count = std::floor(value), mean = std::exp(eta);
    return count < 0    ? 0
           : mean > 1e6 ? normal_cdf((count + 0.5 - mean) / std::sqrt(mean))
                        : 1 - gamma_cdf(mean, count + 1);
  }
};

}  // namespace

const Likelihood& poisson_family() {
  static const PoissonFamily family;
  return family;
}

}  // namespace lariat

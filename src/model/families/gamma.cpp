// A positive amount with mean exp(eta) and shape k. Its deviance is that at k = 1, as glmnet has it.
#include "base/algebra/elementwise.hpp"
#include "base/algebra/special.hpp"
#include "model/likelihood.hpp"

namespace lariat {
namespace {

class GammaFamily final : public Likelihood {
 public:
  Coding coding() const override { return Coding::as_given; }
  std::optional<kernels::RowLaw> law() const override { return kernels::RowLaw::gamma; }
  Shape shape() const override { return Shape::dispersion; }
  std::string_view objection_to(double y) const override { return y > 0 ? "" : "above zero"; }
  std::string_view why_unbounded() const override { return "the fit is exact"; }
  std::string_view ratio_name() const override { return "mean"; }
  double variance(double mean, const Response& y) const override { return square(mean) / y.shape; }

  Terms normalisers(const Response& y) const override {
    if (y.spreads.size() == 0) return y.shape * (std::log(y.shape) - 1) - log_gamma(y.shape) - y.value.log();
    const Terms shapes = y.shapes(y.size());
    return shapes * (y.log_spreads + (std::log(y.shape) - 1)) - log_gamma_of(shapes) - log_of(y.value);
  }

  double precision(const Response& y) const override { return y.shape; }

  double latent_variance(const Response& y) const override { return std::log1p(1 / y.shape); }
  Terms simulate(const Response& y, const Terms& eta, Generator& random) const override {
    const Terms shapes = y.shapes(eta.size());
    return eta.exp() * random.variates(kernels::Variate::gamma, shapes) / shapes;
  }

  double cdf(double value, double eta, const Response& y) const override {
    return value > 0 ? gamma_cdf(value * y.shape * std::exp(std::min(-eta, 300.0)), y.shape) : 0;
  }
};

}  // namespace

const Likelihood& gamma_family() {
  static const GammaFamily family;
  return family;
}

}  // namespace lariat

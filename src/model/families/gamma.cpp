// A positive amount with mean exp(eta) and shape k. Its deviance is that at k = 1, as glmnet has it.
#include "base/algebra/elementwise.hpp"
#include "base/algebra/special.hpp"
#include "model/likelihood.hpp"

namespace lariat {
namespace {

class GammaFamily final : public Likelihood {
 public:
  Coding coding() const override { return Coding::as_given; }
  Shape shape() const override { return Shape::dispersion; }
  std::string_view objection_to(double y) const override { return y > 0 ? "" : "above zero"; }
  std::string_view why_unbounded() const override { return "the fit is exact"; }
  std::string_view ratio_name() const override { return "mean"; }
  double variance(double mean, const Response& y) const override { return square(mean) / y.shape; }

  Terms deviances(const Response& y, const Terms& eta) const override {
    const Terms gaps = (y.value.log() - eta).min(300);
    return 2 * (gaps.exp() - 1 - gaps);
  }

  Slopes slopes(const Response& y, const Terms& eta) const override {
    const Terms ratios = y.value * (-eta).min(300).exp();
    return {(y.weight * deviances(y, eta)).sum() / 2, y.weight * (ratios - 1), y.weight * ratios.max(1e-100)};
  }

  Terms log_densities(const Response& y, const Terms& eta) const override {
    return y.shape * (std::log(y.shape) - 1 - deviances(y, eta) / 2) - log_gamma(y.shape) - y.value.log();
  }

  double log_likelihood(const Response& y, const Terms& eta, Terms* scores) const override {
    const Terms ratios = y.value * exp_of((-eta).min(300));
    if (scores != nullptr) *scores = y.shape * y.weight * (ratios - 1);
    return -y.shape * (y.weight * (ratios + eta)).sum();
  }
  double precision(const Response& y) const override { return y.shape; }
  std::function<double(double)> shape_likelihood(Response& y, const Terms& eta) const override {
    return [count = y.weight.sum(), loss = (y.weight * deviances(y, eta)).sum() / 2](double shape) {
      return count * (shape * (std::log(shape) - 1) - log_gamma(shape)) - shape * loss;
    };
  }
  double latent_variance(const Response& y) const override { return std::log1p(1 / y.shape); }
  Terms simulate(const Response& y, const Terms& eta, Generator& random) const override {
    return eta.exp() * random.variates(kernels::Variate::gamma, Terms::Constant(eta.size(), y.shape)) / y.shape;
  }

  void score(kernels::Device& device, const kernels::ScoreRows& rows, Index width,
             const Response& /*y*/) const override {
    device.run(kernels::ScoreGamma{rows}, rows.runs(), width);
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

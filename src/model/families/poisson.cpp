// A count with mean exp(eta).
#include "base/algebra/elementwise.hpp"
#include "base/algebra/special.hpp"
#include "model/likelihood.hpp"

namespace lariat {
namespace {

class PoissonFamily final : public Likelihood {
 public:
  Coding coding() const override { return Coding::as_given; }
  std::string_view objection_to(double y) const override { return y >= 0 && is_whole(y) ? "" : "a count"; }
  std::string_view why_unbounded() const override { return "some group of rows has only zeros"; }
  std::string_view ratio_name() const override { return "rate"; }
  double variance(double mean, const Response& /*y*/) const override { return mean; }

  // y log(y / mean) - (y - mean), in a form that does not cancel when the counts are huge.
  Terms deviances(const Response& y, const Terms& eta) const override {
    const Terms gaps = (eta - y.value.max(1).log()).min(300);
    return 2 * (y.value > 0).select(y.value * (gaps.expm1() - gaps), gaps.exp());
  }

  Slopes slopes(const Response& y, const Terms& eta) const override {
    const Terms means = eta.min(300).exp();
    return {(y.weight * deviances(y, eta)).sum() / 2, y.weight * (y.value - means), y.weight * means.max(1e-100)};
  }

  Terms log_densities(const Response& y, const Terms& eta) const override {
    return y.value * eta - eta.exp() - (y.value + 1).unaryExpr(&log_gamma);
  }

  double log_likelihood(const Response& y, const Terms& eta, Terms* scores) const override {
    const Terms means = exp_of(eta.min(300));
    if (scores != nullptr) *scores = y.weight * (y.value - means);
    return (y.weight * (y.value * eta - means)).sum();
  }
  double latent_variance(const Response& y) const override { return std::log1p(1 / y.value.mean()); }
  Terms simulate(const Response& /*y*/, const Terms& eta, Generator& random) const override {
    return eta.unaryExpr([&](double own) { return random.poisson(mean(own)); });
  }

  void score(kernels::Device& device, const kernels::ScoreRows& rows, Index width,
             const Response& /*y*/) const override {
    device.run(kernels::ScorePoisson{rows}, rows.runs(), width);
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

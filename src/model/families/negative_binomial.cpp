// A count with mean exp(eta), and variance mean + mean^2 / k.
#include <map>

#include "base/algebra/elementwise.hpp"
#include "base/algebra/special.hpp"
#include "model/likelihood.hpp"

namespace lariat {
namespace {

class NegativeBinomialFamily final : public Likelihood {
 public:
  Coding coding() const override { return Coding::as_given; }
  Shape shape() const override { return Shape::dispersion; }
  std::string_view objection_to(double y) const override { return likelihood_of(Family::poisson).objection_to(y); }
  std::string_view why_unbounded() const override { return likelihood_of(Family::poisson).why_unbounded(); }
  std::string_view ratio_name() const override { return "rate"; }
  double variance(double mean, const Response& y) const override { return mean + square(mean) / y.shape; }

  Terms deviances(const Response& y, const Terms& eta) const override {
    return 2 * (log_chances(y, y.value.max(1e-300).log()) - log_chances(y, eta));
  }
  Terms held_out_deviances(const Response& y, const Terms& eta) const override { return -2 * log_densities(y, eta); }

  Slopes slopes(const Response& y, const Terms& eta) const override {
    const Terms means = eta.min(300).exp(), failures = y.shape / (y.shape + means);
    return {(y.weight * deviances(y, eta)).sum() / 2, y.weight * (y.value - means) * failures,
            y.weight * ((y.value + y.shape) * failures * means / (y.shape + means)).max(1e-100)};
  }

  Terms log_densities(const Response& y, const Terms& eta) const override {
    const double whole = log_gamma(y.shape);
    return log_chances(y, eta) + y.value.unaryExpr([&](double count) {
      return count > 0 ? log_gamma(count + y.shape) - whole - log_gamma(count + 1) : 0;
    });
  }

  double log_likelihood(const Response& y, const Terms& eta, Terms* scores) const override {
    const Terms means = exp_of(eta.min(300));
    if (scores != nullptr) *scores = y.weight * (y.value - means) * y.shape / (y.shape + means);
    return (y.weight * (y.value * eta - (y.value + y.shape) * log_of(1 + means / y.shape))).sum();
  }

  // Equal counts share their gamma function.
  std::function<double(double)> shape_likelihood(Response& y, const Terms& eta) const override {
    std::map<double, double> weights;
    for (Index i = 0; i < y.size(); ++i) weights[y.value[i]] += y.weight[i];
    return [&y, weights, means = exp_of(eta.min(300))](double shape) {
      double sum = -(y.weight * (y.value + shape) * log_of(1 + means / shape)).sum();
      const double whole = log_gamma(shape), log_shape = std::log(shape);
      for (const auto& [count, weight] : weights)
        sum += weight * (log_gamma(count + shape) - whole - count * log_shape);
      return sum;
    };
  }
  double latent_variance(const Response& y) const override { return std::log1p(1 / y.value.mean() + 1 / y.shape); }
  Terms simulate(const Response& y, const Terms& eta, Generator& random) const override {
    const Terms means =
        eta.exp() * random.variates(kernels::Variate::gamma, Terms::Constant(eta.size(), y.shape)) / y.shape;
    return means.unaryExpr([&](double own) { return random.poisson(own); });
  }

  void score(kernels::Device& device, const kernels::ScoreRows& rows, Index width,
             const Response& /*y*/) const override {
    device.run(kernels::ScoreNegativeBinomial{rows}, rows.runs(), width);
  }

  // A huge mean is all but its gamma variate.
  double cdf(double value, double eta, const Response& y) const override {
    const double mean = std::exp(eta);
    if (value < 0) return 0;
    return mean > 1e7 * y.shape ? gamma_cdf(value * y.shape / mean, y.shape)
                                : beta_cdf(y.shape / (y.shape + mean), y.shape, std::floor(value) + 1);
  }

 private:
  static Terms log_chances(const Response& y, const Terms& eta) {
    const Terms gaps = eta - std::log(y.shape), shared = (-gaps.abs()).exp().log1p();
    return y.value * (gaps.min(0) - shared) - y.shape * (gaps.max(0) + shared);
  }
};

}  // namespace

const Likelihood& negative_binomial_family() {
  static const NegativeBinomialFamily family;
  return family;
}

}  // namespace lariat

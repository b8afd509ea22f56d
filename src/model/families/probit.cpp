// The event happens when a liability, which is eta plus standard normal noise, is above zero.
#include "base/algebra/elementwise.hpp"
#include "base/algebra/special.hpp"
#include "model/likelihood.hpp"

namespace lariat {
namespace {

class ProbitFamily final : public Likelihood {
 public:
  Coding coding() const override { return Coding::two_classes; }

  std::string_view why_unbounded() const override { return likelihood_of(Family::binomial).why_unbounded(); }

  double variance(double mean, const Response& /*y*/) const override { return mean * (1 - mean); }
  double link(double mean) const override { return normal_quantile(mean); }
  double mean(double eta) const override { return normal_cdf(eta); }

  RowTerms terms(const Response& y, const Terms& eta, Order order) const override {
    const Terms signs = 2 * y.value - 1, margins = signs * eta;
    Terms logs = log_of(margins.max(-20).unaryExpr(&normal_cdf));
    for (const Index i : where(margins.size(), [&](Index k) { return !(margins[k] > -20); }))
      logs[i] = log_mills_ratio(-margins[i]) - (square(margins[i]) + kLogTwoPi) / 2;
    if (order == Order::value) return {logs};
    const Terms hazards = (-(eta.square() + kLogTwoPi) / 2 - logs).exp();
    return {logs, y.weight * signs * hazards, y.weight * hazards * (hazards + signs * eta)};
  }

  double latent_variance(const Response& /*y*/) const override { return 1; }
  bool has_liabilities() const override { return true; }
  Terms liabilities(const Response& y, const Terms& eta, Generator& random) const override {
    const Terms signs = 2 * y.value - 1;
    return signs * random.variates(kernels::Variate::normal_excess, -signs * eta);
  }
  Terms simulate(const Response& /*y*/, const Terms& eta, Generator& random) const override {
    return (eta + random.normals(eta.size()) > 0).cast<double>();
  }
};

}  // namespace

const Likelihood& probit_family() {
  static const ProbitFamily family;
  return family;
}

}  // namespace lariat

// Ordered classes, by the cumulative logit: P(y <= k) = logistic(c_k - eta).
#include "base/algebra/elementwise.hpp"
#include "base/algebra/special.hpp"
#include "model/likelihood.hpp"

namespace lariat {
namespace {

class OrdinalFamily final : public Likelihood {
 public:
  Coding coding() const override { return Coding::ordered; }

  std::string_view why_unbounded() const override { return "some classes are separated"; }
  std::string_view ratio_name() const override { return "odds"; }

  Terms expectations(const Response& y, const Terms& eta) const override {
    const Index n = eta.size();
    Terms chances((y.cutpoints.size() + 1) * n), below = Terms::Zero(n);
    for (Index k = 0; k <= y.cutpoints.size(); ++k) {
      const Terms up_to_here = 1 / (1 + (eta - cut(y, k)).min(300).exp());
      chances.segment(k * n, n) = up_to_here - std::exchange(below, up_to_here);
    }
    return chances;
  }

  // A class's chance is the product of those of being under its upper cut and over its lower one, and of a factor that
  // depends on their distance alone. That form does not cancel.
  RowTerms terms(const Response& y, const Terms& eta, Order order) const override {
    Terms under(eta.size()), over(eta.size()), widths(eta.size());
    Numbers factors;
    for (Index k = 0; k <= y.cutpoints.size(); ++k) factors.push_back(-std::expm1(cut(y, k - 1) - cut(y, k)));
    for (Index i = 0; i < eta.size(); ++i) {
      const auto k = static_cast<Index>(y.value[i]);
      under[i] = eta[i] - cut(y, k);
      over[i] = cut(y, k - 1) - eta[i];
      widths[i] = factors[k];
    }
    for (Terms* side : {&under, &over}) *side = 1 / (1 + exp_of(side->min(300)));
    const Terms logs = log_of((under * over * widths).max(1e-300));
    if (order == Order::value) return {logs};
    return {logs, y.weight * (under - over), y.weight * (under * (1 - under) + over * (1 - over))};
  }

  double latent_variance(const Response& y) const override {
    return likelihood_of(Family::binomial).latent_variance(y);
  }
  Terms simulate(const Response& y, const Terms& eta, Generator& random) const override {
    return eta.unaryExpr(
        [&](double own) { return static_cast<double>((y.cutpoints < own + logit(random.uniform())).count()); });
  }

 private:
  static double cut(const Response& y, Index k) { return k < 0 ? -300 : k < y.cutpoints.size() ? y.cutpoints[k] : 300; }
};

}  // namespace

const Likelihood& ordinal_family() {
  static const OrdinalFamily family;
  return family;
}

}  // namespace lariat

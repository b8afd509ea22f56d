// Ordered classes, by the cumulative logit: P(y <= k) = logistic(c_k - eta).
#include "base/algebra/elementwise.hpp"
#include "base/algebra/special.hpp"
#include "model/likelihood.hpp"

namespace lariat {
namespace {

class OrdinalFamily final : public Likelihood {
 public:
  Coding coding() const override { return Coding::ordered; }
  bool has_kernel() const override { return false; }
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

  Terms log_densities(const Response& y, const Terms& eta) const override { return Sides(y, eta).logs(); }
  Terms deviances(const Response& y, const Terms& eta) const override { return -2 * log_densities(y, eta); }

  Slopes slopes(const Response& y, const Terms& eta) const override {
    const Sides at(y, eta);
    return {-(y.weight * at.logs()).sum(), y.weight * (at.below_upper - at.above_lower),
            y.weight * (at.below_upper * (1 - at.below_upper) + at.above_lower * (1 - at.above_lower)).max(1e-14)};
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

  // A class's chance is the product of those of being under its upper cut and over its lower one, and of a factor that
  // depends on their distance alone. That form does not cancel.
  struct Sides {
    Terms below_upper, above_lower, widths;

    Sides(const Response& y, const Terms& eta) : below_upper(eta.size()), above_lower(eta.size()), widths(eta.size()) {
      Numbers factors;
      for (Index k = 0; k <= y.cutpoints.size(); ++k) factors.push_back(-std::expm1(cut(y, k - 1) - cut(y, k)));
      for (Index i = 0; i < eta.size(); ++i) {
        const auto k = static_cast<Index>(y.value[i]);
        below_upper[i] = eta[i] - cut(y, k);
        above_lower[i] = cut(y, k - 1) - eta[i];
        widths[i] = factors[k];
      }
      for (Terms* side : {&below_upper, &above_lower}) *side = 1 / (1 + exp_of(side->min(300)));
    }

    Terms logs() const { return log_of((below_upper * above_lower * widths).max(1e-300)); }
  };
};

}  // namespace

const Likelihood& ordinal_family() {
  static const OrdinalFamily family;
  return family;
}

}  // namespace lariat

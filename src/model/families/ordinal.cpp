// Ordered classes, by the cumulative logit: P(y <= k) = logistic(c_k - eta).

#include "base/algebra/elementwise.hpp"
#include "base/algebra/special.hpp"
#include "cpu/dispatch.hpp"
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
      const Terms up_to_here = 1 / (1 + exp_of(eta - cut(y, k)));
      chances.segment(k * n, n) = up_to_here - std::exchange(below, up_to_here);
    }
    return chances;
  }

  bool has_row_kernel() const override { return true; }
  double evaluate(const Response& y, kernels::RowArrays rows) const override {
    Numbers classes;
    for (Index k = 0; k <= y.cutpoints.size(); ++k) {
      const double lower = cut(y, k - 1), upper = cut(y, k);
      const double place = k == 0 ? upper : k == y.cutpoints.size() ? lower : (lower + upper) / 2;
      classes.insert(classes.end(), {place, std::exp(lower - place), std::exp(place - upper),
                                     std::log(std::max(-std::expm1(lower - upper), 1e-300))});
    }
    return kernels::widest_kernels().evaluate_ordinal(rows, classes.data());
  }

  double latent_variance(const Response& y) const override {
    return likelihood_of(Family::binomial).latent_variance(y);
  }
  Terms simulate(const Response& y, const Terms& eta, Generator& random) const override {
    return eta.unaryExpr(
        [&](double own) { return static_cast<double>((y.cutpoints < own + logit(random.uniform())).count()); });
  }

 private:
  static double cut(const Response& y, Index k) {
    return k < 0 ? -kInfinity : k < y.cutpoints.size() ? y.cutpoints[k] : kInfinity;
  }
};

}  // namespace

const Likelihood& ordinal_family() {
  static const OrdinalFamily family;
  return family;
}

}  // namespace lariat

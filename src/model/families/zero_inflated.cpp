// A negative binomial count, or with the chance logistic(second eta), a structural zero.

#include "base/algebra/special.hpp"
#include "cpu/dispatch.hpp"
#include "model/likelihood.hpp"

namespace lariat {
namespace {

class ZeroInflatedFamily final : public Likelihood {
 public:
  Coding coding() const override { return Coding::as_given; }
  Shape shape() const override { return Shape::dispersion; }

  std::string_view objection_to(double y) const override { return counts().objection_to(y); }
  std::string_view why_unbounded() const override { return counts().why_unbounded(); }

  Terms expectations(const Response& /*y*/, const Terms& eta) const override {
    return eta.head(eta.size() / 2).exp() / (1 + eta.tail(eta.size() / 2).exp());
  }

  bool has_row_kernel() const override { return true; }
  double evaluate(const Response& /*y*/, kernels::RowArrays rows) const override {
    return kernels::widest_kernels().evaluate_inflated(rows);
  }

  Terms normalisers(const Response& y) const override { return counts().normalisers(y); }

  // Where there may be no structural zeros, a flat prior would let their log odds run off for ever. So their mean has a
  // normal prior, which is counted here.
  double log_likelihood(const Response& y, const Terms& eta, Terms* scores) const override {
    constexpr double kPriorVariance = 9;
    const double sum = Likelihood::log_likelihood(y, eta, scores);
    const double total = y.weight.sum(), mean = (y.weight * eta.tail(y.size())).sum() / total;
    if (scores != nullptr) scores->tail(y.size()) -= mean / kPriorVariance / total * y.weight;
    return sum - square(mean) / (2 * kPriorVariance);
  }

  double latent_variance(const Response& y) const override { return counts().latent_variance(y); }
  Terms simulate(const Response& y, const Terms& eta, Generator& random) const override {
    const Index n = eta.size() / 2;
    const Terms is_structural = likelihood_of(Family::binomial).simulate(y, eta.tail(n), random);
    return (1 - is_structural) * counts().simulate(y, eta.head(n), random);
  }

 private:
  static const Likelihood& counts() { return likelihood_of(Family::negative_binomial); }
};

}  // namespace

const Likelihood& zero_inflated_family() {
  static const ZeroInflatedFamily family;
  return family;
}

}  // namespace lariat

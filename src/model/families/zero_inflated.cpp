// A negative binomial count, or with the chance logistic(second eta), a structural zero.

#include "base/algebra/elementwise.hpp"
#include "base/algebra/special.hpp"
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

  // `structural` is the chance that a row's zero is so. The curvatures are kept to some share of the complete data's.
  RowTerms terms(const Response& y, const Terms& eta, Order order) const override {
    const RowTerms count = counts().terms(y, eta.head(y.size()), order);
    const Terms odds = exp_of(eta.tail(y.size()).min(100).max(-100)), zeros = odds + exp_of(count.values);
    RowTerms out{log_of((y.value > 0).select(1, zeros) / (1 + odds)) + (y.value > 0).select(count.values, 0)};
    if (order == Order::value) return out;
    const Terms chances = odds / (1 + odds), structural = (y.value > 0).select(0, odds / zeros);
    out.scores.resize(eta.size());
    out.scores << (1 - structural) * count.scores, y.weight * (structural - chances);
    if (order == Order::scores) return out;
    const Terms doubts = structural * (1 - structural), of_count = (1 - structural) * count.curvatures,
                of_zero = chances * (1 - chances);
    out.curvatures.resize(eta.size());
    out.curvatures << (of_count - doubts * count.scores.square() / y.weight.max(1e-300)).max(0.1 * of_count),
        y.weight * (of_zero - doubts).max(0.01 * of_zero);
    return out;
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

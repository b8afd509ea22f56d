// A negative binomial count, or with the chance logistic(second eta), a structural zero.
#include <map>

#include "base/algebra/elementwise.hpp"
#include "base/algebra/special.hpp"
#include "model/likelihood.hpp"

namespace lariat {
namespace {

class ZeroInflatedFamily final : public Likelihood {
 public:
  Coding coding() const override { return Coding::as_given; }
  Shape shape() const override { return Shape::dispersion; }
  bool has_kernel() const override { return false; }
  std::string_view objection_to(double y) const override { return counts().objection_to(y); }
  std::string_view why_unbounded() const override { return counts().why_unbounded(); }

  Terms expectations(const Response& /*y*/, const Terms& eta) const override {
    return eta.head(eta.size() / 2).exp() / (1 + eta.tail(eta.size() / 2).exp());
  }

  Terms log_densities(const Response& y, const Terms& eta) const override {
    const Terms zero = eta.tail(y.size()), count = counts().log_densities(y, eta.head(y.size()));
    return (y.value > 0).select(count, count.binaryExpr(zero, &log_add)) - zero.unaryExpr(&softplus);
  }
  Terms deviances(const Response& y, const Terms& eta) const override { return -2 * log_densities(y, eta); }

  Slopes slopes(const Response& y, const Terms& eta) const override {
    const Parts at(y, eta);
    const Terms doubts = at.structural * (1 - at.structural),
                of_count = (1 - at.structural) * at.failures * (1 - at.failures) * (y.value + y.shape),
                of_zero = at.chances * (1 - at.chances);
    Terms curvatures(eta.size());
    curvatures << (of_count - doubts * at.count_scores.square()).max(0.1 * of_count),
        (of_zero - doubts).max(0.01 * of_zero);
    return {(y.weight * deviances(y, eta)).sum() / 2, at.scores(y), y.weight.replicate(2, 1) * curvatures.max(1e-14)};
  }

  // Where there may be no structural zeros, a flat prior would let their log odds run off for ever. So their mean has a
  // normal prior, which is counted here.
  double log_likelihood(const Response& y, const Terms& eta, Terms* scores) const override {
    constexpr double kPriorVariance = 9;
    const Parts at(y, eta);
    const double total = y.weight.sum(), mean = (y.weight * eta.tail(y.size())).sum() / total;
    if (scores != nullptr) (*scores = at.scores(y)).tail(y.size()) -= mean / kPriorVariance / total * y.weight;
    return at.sum(y) - square(mean) / (2 * kPriorVariance);
  }

  std::function<double(double)> shape_likelihood(Response& y, const Terms& eta) const override {
    std::map<double, double> weights;
    for (Index i = 0; i < y.size(); ++i) weights[y.value[i]] += y.weight[i];
    return [&y, &eta, weights](double shape) {
      y.shape = shape;
      double sum = Parts(y, eta).sum(y);
      const double whole = log_gamma(shape), log_shape = std::log(shape);
      for (const auto& [count, weight] : weights)
        sum += weight * (log_gamma(count + shape) - whole - count * log_shape);
      return sum;
    };
  }

  double latent_variance(const Response& y) const override { return counts().latent_variance(y); }
  Terms simulate(const Response& y, const Terms& eta, Generator& random) const override {
    const Index n = eta.size() / 2;
    const Terms is_structural = likelihood_of(Family::binomial).simulate(y, eta.tail(n), random);
    return (1 - is_structural) * counts().simulate(y, eta.head(n), random);
  }

 private:
  static const Likelihood& counts() { return likelihood_of(Family::negative_binomial); }

  struct Parts {
    Terms odds, failures, logs, zeros, chances, structural, count_scores;

    Parts(const Response& y, const Terms& eta) : odds(exp_of(eta.tail(y.size()).min(100).max(-100))) {
      const Terms means = exp_of(eta.head(y.size()).min(100).max(-100));
      failures = y.shape / (y.shape + means);
      logs = y.value * eta.head(y.size()) + (y.value + y.shape) * log_of(failures);
      zeros = odds + exp_of(logs.min(0).max(-300));
      chances = odds / (1 + odds);
      structural = (y.value > 0).select(0, odds / zeros);
      count_scores = (y.value - means) * failures;
    }

    double sum(const Response& y) const {
      const Terms others = log_of((y.value > 0).select(1, zeros) / (1 + odds));
      return (y.weight * (others + (y.value > 0).select(logs, 0))).sum();
    }

    Terms scores(const Response& y) const {
      Terms all(2 * y.size());
      all << y.weight * (1 - structural) * count_scores, y.weight * (structural - chances);
      return all;
    }
  };
};

}  // namespace

const Likelihood& zero_inflated_family() {
  static const ZeroInflatedFamily family;
  return family;
}

}  // namespace lariat

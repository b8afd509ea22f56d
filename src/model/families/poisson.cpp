// A count with mean exp(eta).
#include <boost/math/special_functions/gamma.hpp>

#include "base/special.hpp"
#include "model/likelihood.hpp"

namespace lariat {
namespace {

// Beyond a million the normal is as good, and far quicker.
double poisson_cdf(double count, double mean) {
  return mean > 1e6 ? normal_cdf((count + 0.5 - mean) / std::sqrt(mean)) : boost::math::gamma_q(count + 1, mean);
}

// The least count that the mixture reaches with this probability, by bisection.
double count_quantile(const Terms& means, double probability) {
  const double most = means.maxCoeff();
  double low = -1, high = std::ceil(most + 10 * std::sqrt(most) + 30);
  while (high - low > std::max(1.0, 1e-12 * high)) {
    const double middle = std::floor((low + high) / 2);
    const double reached = means.unaryExpr([&](double mean) { return poisson_cdf(middle, mean); }).mean();
    (reached >= probability ? high : low) = middle;
  }
  return high;
}

class PoissonFamily final : public Likelihood {
 public:
  Coding coding() const override { return Coding::as_given; }
  std::string_view objection_to(double y) const override { return y >= 0 && is_whole(y) ? "" : "a count"; }
  std::string_view why_unbounded() const override { return "some group of rows has only zeros"; }

  double link(double mean) const override { return std::log(mean); }
  double mean(double eta) const override { return std::exp(eta); }

  // y log(y / mean) - (y - mean), in a form that does not cancel when the counts are huge.
  Terms deviances(const Terms& y, const Terms& eta) const override {
    const Terms gaps = (eta - y.max(1).log()).min(300);
    return 2 * (y > 0).select(y * (gaps.expm1() - gaps), gaps.exp());
  }

  Slopes slopes(const Response& y, const Terms& eta) const override {
    const Terms means = eta.min(300).exp();
    return {(y.weight * deviances(y.value, eta)).sum() / 2, y.weight * (y.value - means), y.weight * means.max(1e-100)};
  }

  Terms log_densities(const Terms& y, const Terms& eta, double /*sigma*/) const override {
    return y * eta - eta.exp() - y.unaryExpr([](double count) { return boost::math::lgamma(count + 1); });
  }

  // Evenly spaced quantiles of the draws stand for them all.
  Interval predictive(const Vector& etas, const Vector& /*sigmas*/, double level) const override {
    Terms sorted = etas;
    std::ranges::sort(sorted);
    const Index step = blocks_of(sorted.size(), 50);
    const Terms means = sorted(Eigen::seq(step / 2, Eigen::indexing::last, step)).min(300).exp();
    return {count_quantile(means, (1 - level) / 2), count_quantile(means, (1 + level) / 2)};
  }
};

}  // namespace

const Likelihood& poisson_family() {
  static const PoissonFamily family;
  return family;
}

}  // namespace lariat

// The event has probability 1 / (1 + exp(-eta)). A row's margin is eta, negated unless it is an event.
#include "base/algebra/elementwise.hpp"
#include "base/algebra/special.hpp"
#include "base/memory.hpp"
#include "model/posterior.hpp"

namespace lariat {
namespace {

// The odds of the less likely class.
Terms tails_of(const Terms& margins) { return exp_of(-margins.abs()); }

class BinomialFamily final : public Likelihood {
 public:
  Coding coding() const override { return Coding::two_classes; }
  bool is_logistic() const override { return true; }
  std::string_view why_unbounded() const override { return "the classes are separated"; }
  std::string_view ratio_name() const override { return "odds"; }

  double variance(double mean, const Response& /*y*/) const override { return mean * (1 - mean); }
  double link(double mean) const override { return logit(mean); }
  double mean(double eta) const override { return logistic(eta); }
  Terms deviances(const Response& y, const Terms& eta) const override {
    const Terms margins = (2 * y.value - 1) * eta;
    return 2 * ((-margins).max(0) + log1p_of(tails_of(margins)));
  }

  Slopes slopes(const Response& y, const Terms& eta) const override {
    const auto signs = 2 * y.value - 1;
    const Terms margins = signs * eta, small = tails_of(margins);
    const Terms misses = (margins > 0).select(small, 1) / (1 + small);  // The probability of the other class
    return {(y.weight * ((-margins).max(0) + log_of(1 + small))).sum(), y.weight * signs * misses,
            y.weight * (misses * (1 - misses)).max(1e-14)};
  }

  // Without the floor under the curvature, which would hide that the classes are separated.
  WorkingRows working_rows(const Response& y, const Terms& eta) const override {
    const Terms signs = 2 * y.value - 1, margins = (signs * eta).max(-500).min(500),
                hits = margins.unaryExpr(&logistic);
    return {signs / hits, (y.weight * hits * (-margins).unaryExpr(&logistic)).sqrt(),
            2 * (-margins).unaryExpr(&softplus)};
  }

  Terms log_densities(const Response& y, const Terms& eta) const override { return -deviances(y, eta) / 2; }
  double log_likelihood(const Response& y, const Terms& eta, Terms* scores) const override {
    const Terms tails = 1 + exp_of(-eta.abs());
    const auto margins = (2 * y.value - 1) * eta;
    if (scores != nullptr) {
      *scores = 1 / tails - 0.5;
      for (Index i = 0; i < eta.size(); ++i) (*scores)[i] = std::copysign((*scores)[i], eta[i]);
      *scores = y.weight * (y.value - 0.5 - *scores);
    }
    if (y.weight.minCoeff() != 1 || y.weight.maxCoeff() != 1)
      return (y.weight * (margins.min(0) - log_of(tails))).sum();
    // Each is at most 2, so many can share one logarithm.
    constexpr Index kShared = 512;
    double sum = margins.min(0).sum();
    for (Index first = 0; first < tails.size(); first += kShared)
      sum -= std::log(tails.segment(first, std::min(kShared, tails.size() - first)).prod());
    return sum;
  }
  double latent_variance(const Response& /*y*/) const override { return square(std::numbers::pi) / 3; }
  Terms simulate(const Response& /*y*/, const Terms& eta, Generator& random) const override {
    return eta.unaryExpr([&](double own) { return random.uniform() < mean(own) ? 1.0 : 0.0; });
  }

  void score(kernels::Device& device, const kernels::ScoreRows& rows, Index width,
             const Response& /*y*/) const override {
    device.run(kernels::ScoreBinomial{rows}, rows.runs(), width);
  }

  bool has_sites() const override { return true; }
  void add_sites(Posterior& posterior, const Design& design, std::optional<double> /*sigma*/) const override {
    posterior.row_information = 0.25;
    posterior.weakest_rate = 1e-3;  // A coefficient is then a thousand standard errors.
    const Index dimension = design.size() + (design.encoding().intercept ? 1 : 0);
    require_memory(8.0 * 6 * static_cast<double>(design.rows() * dimension), "a logistic model",
                   "Use fewer rows or predictors");
    if (design.encoding().intercept) posterior.add_site(SiteKind::flat, 0);
    Matrix rows = design.scaled({0, design.rows()});
    rows.col(design.size()).setOnes();
    posterior.rows = (2 * design.response().array() - 1).matrix().asDiagonal() * rows.leftCols(dimension);
    posterior.root.resize(0, dimension);
    for (const double weight : design.weights()) posterior.add_site(SiteKind::logistic, weight);
  }
};

}  // namespace

const Likelihood& binomial_family() {
  static const BinomialFamily family;
  return family;
}

}  // namespace lariat

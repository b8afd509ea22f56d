// A share between 0 and 1, with the mean logistic(eta) and the variance mean (1 - mean) / (1 + k).
#include "base/algebra/elementwise.hpp"
#include "base/algebra/special.hpp"
#include "model/likelihood.hpp"

namespace lariat {
namespace {

class BetaFamily final : public Likelihood {
 public:
  Coding coding() const override { return Coding::as_given; }
  std::optional<kernels::RowLaw> law() const override { return kernels::RowLaw::beta; }
  Shape shape() const override { return Shape::dispersion; }
  std::string_view objection_to(double y) const override { return y > 0 && y < 1 ? "" : "above 0 and below 1"; }
  std::string_view why_unbounded() const override { return "the fit is exact"; }
  std::string_view ratio_name() const override { return "odds"; }

  double link(double mean) const override { return logit(mean); }
  double mean(double eta) const override { return logistic(eta); }
  double variance(double mean, const Response& y) const override { return mean * (1 - mean) / (1 + y.shape); }

  // The deviance proper does not compare fits whose shapes differ.
  Terms deviances(const Response& y, const Terms& eta) const override { return -2 * log_densities(y, eta); }
  Terms normalisers(const Response& y) const override { return log_gamma_of(y.shapes(y.size())); }

  double latent_variance(const Response& y) const override { return 4 / y.shape; }
  Terms simulate(const Response& y, const Terms& eta, Generator& random) const override {
    const Terms shapes = y.shapes(eta.size()),
                first = random.variates(kernels::Variate::gamma, shapes / (1 + exp_of(-eta))),
                second = random.variates(kernels::Variate::gamma, shapes / (1 + exp_of(eta)));
    return first / (first + second).max(1e-300);
  }

  double cdf(double value, double eta, const Response& y) const override {
    const double within = std::clamp(eta, -50.0, 50.0);
    return beta_cdf(std::clamp(value, 0.0, 1.0), y.shape * logistic(within), y.shape * logistic(-within));
  }
};

}  // namespace

const Likelihood& beta_family() {
  static const BetaFamily family;
  return family;
}

}  // namespace lariat

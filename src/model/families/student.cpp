// y = eta + sigma * t. Its loss is in the units of y^2, so that lambda means what it does for least squares.
#include "base/algebra/special.hpp"
#include "model/likelihood.hpp"

namespace lariat {
namespace {

class StudentFamily final : public Likelihood {
 public:
  Coding coding() const override { return Coding::standardised; }
  std::optional<kernels::RowLaw> law() const override { return kernels::RowLaw::student; }
  Shape shape() const override { return Shape::sigma; }
  std::string_view why_unbounded() const override { return "most of the rows are fitted exactly"; }
  double link(double mean) const override { return mean; }
  double mean(double eta) const override { return eta; }
  double variance(double /*mean*/, const Response& y) const override {
    return y.degrees > 2 ? square(y.shape) * y.degrees / (y.degrees - 2) : kNaN;
  }

  // The deviance proper does not compare fits whose shapes differ.
  Terms deviances(const Response& y, const Terms& eta) const override { return -2 * log_densities(y, eta); }

  // The curvature is that of the parabola which touches the loss from above, as the loss itself is not convex.
  Slopes slopes(const Response& y, const Terms& eta) const override {
    Slopes at = Likelihood::slopes(y, eta);
    at.curvatures = y.weight * (y.degrees + 1) / (y.degrees + ((y.value - eta) / y.shape).square());
    return at;
  }

  Terms normalisers(const Response& y) const override {
    return Terms::Constant(y.size(), log_gamma((y.degrees + 1) / 2) - log_gamma(y.degrees / 2) -
                                         std::log(y.degrees * std::numbers::pi) / 2 - std::log(y.shape));
  }

  double latent_variance(const Response& y) const override { return y.degrees > 2 ? variance(0, y) : square(y.shape); }
  Terms simulate(const Response& y, const Terms& eta, Generator& random) const override {
    const Terms gammas = random.variates(kernels::Variate::gamma, Terms::Constant(eta.size(), y.degrees / 2));
    return eta + y.shape * random.normals(eta.size()) * (y.degrees / 2 / gammas).sqrt();
  }

  double cdf(double value, double eta, const Response& y) const override {
    const double tail = two_sided_p_value((value - eta) / y.shape, y.degrees) / 2;
    return value < eta ? tail : 1 - tail;
  }
};

}  // namespace

const Likelihood& student_family() {
  static const StudentFamily family;
  return family;
}

}  // namespace lariat

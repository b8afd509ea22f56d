// y = eta + sigma * t. Its deviance is in the units of y^2, so that lambda means what it does for least squares.
#include "base/algebra/elementwise.hpp"
#include "base/algebra/special.hpp"
#include "model/likelihood.hpp"

namespace lariat {
namespace {

class StudentFamily final : public Likelihood {
 public:
  Coding coding() const override { return Coding::standardised; }
  Shape shape() const override { return Shape::sigma; }
  std::string_view why_unbounded() const override { return "most of the rows are fitted exactly"; }
  double link(double mean) const override { return mean; }
  double mean(double eta) const override { return eta; }
  double variance(double /*mean*/, const Response& y) const override {
    return y.degrees > 2 ? square(y.shape) * y.degrees / (y.degrees - 2) : kNaN;
  }

  Terms deviances(const Response& y, const Terms& eta) const override {
    return square(y.shape) * (y.degrees + 1) * (((y.value - eta) / y.shape).square() / y.degrees).log1p();
  }
  Terms held_out_deviances(const Response& y, const Terms& eta) const override { return -2 * log_densities(y, eta); }

  // The curvature is that of the parabola which touches the loss from above, as the loss itself is not convex.
  Slopes slopes(const Response& y, const Terms& eta) const override {
    const Terms weights = y.weight * (y.degrees + 1) / (y.degrees + ((y.value - eta) / y.shape).square());
    return {(y.weight * deviances(y, eta)).sum() / 2, weights * (y.value - eta), weights};
  }

  Terms log_densities(const Response& y, const Terms& eta) const override {
    return log_gamma((y.degrees + 1) / 2) - log_gamma(y.degrees / 2) - std::log(y.degrees * std::numbers::pi) / 2 -
           std::log(y.shape) - deviances(y, eta) / (2 * square(y.shape));
  }

  double log_likelihood(const Response& y, const Terms& eta, Terms* scores) const override {
    const double unit = 1 / (square(y.shape) * y.degrees);
    const Terms spreads = 1 + unit * (y.value - eta).square();
    if (scores != nullptr) *scores = (y.degrees + 1) * unit * y.weight * (y.value - eta) / spreads;
    return -(y.degrees + 1) / 2 * (y.weight * log_of(spreads)).sum();
  }
  std::function<double(double)> shape_likelihood(Response& y, const Terms& eta) const override {
    return [&](double shape) {
      y.shape = shape;
      return log_likelihood(y, eta, nullptr) - y.weight.sum() * std::log(shape);
    };
  }

  Terms curvatures(const Response& y, const Terms& eta) const override {
    const Terms squares = ((y.value - eta) / y.shape).square();
    return y.weight * (y.degrees + 1) * (y.degrees - squares).max(0.01 * y.degrees) / (y.degrees + squares).square();
  }
  double latent_variance(const Response& y) const override { return y.degrees > 2 ? variance(0, y) : square(y.shape); }
  Terms simulate(const Response& y, const Terms& eta, Generator& random) const override {
    const Terms gammas = random.variates(kernels::Variate::gamma, Terms::Constant(eta.size(), y.degrees / 2));
    return eta + y.shape * random.normals(eta.size()) * (y.degrees / 2 / gammas).sqrt();
  }

  void score(kernels::Device& device, const kernels::ScoreRows& rows, Index width, const Response& y) const override {
    device.run(kernels::ScoreStudent{rows, y.degrees}, rows.runs(), width);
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

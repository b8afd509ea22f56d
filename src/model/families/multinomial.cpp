// Each class has an eta, and a probability in proportion to its exponential.
#include <numbers>

#include "base/algebra/elementwise.hpp"
#include "model/likelihood.hpp"

namespace lariat {
namespace {

class MultinomialFamily final : public Likelihood {
 public:
  Coding coding() const override { return Coding::many_classes; }
  std::string_view why_unbounded() const override { return "some classes are separated"; }
  Terms means(const Terms& eta, Index outputs) const override {
    return (eta - log_totals(eta, outputs).replicate(outputs, 1)).max(-500).exp();
  }

  Terms deviances(const Response& y, const Terms& eta) const override {
    Terms own(y.size());
    for (Index i = 0; i < y.size(); ++i) own[i] = eta[place_of(y, i)];
    return 2 * (log_totals(eta, y.outputs) - own);
  }

  Slopes slopes(const Response& y, const Terms& eta) const override {
    const Terms chances = means(eta, y.outputs), weights = y.weight.replicate(y.outputs, 1);
    Slopes at{(y.weight * deviances(y, eta)).sum() / 2, -weights * chances,
              weights * (chances * (1 - chances)).max(1e-14)};
    for (Index i = 0; i < y.size(); ++i) at.pull[place_of(y, i)] += y.weight[i];
    return at;
  }

  bool is_coupled() const override { return true; }
  Coupling coupling(const Response& y, const Terms& eta) const override {
    return [chances = Terms(means(eta, y.outputs).max(1e-12)), weights = y.weight](const Matrix& directions,
                                                                                   Index output) {
      const Index n = weights.size();
      const Terms own = weights * chances.segment(output * n, n);
      Matrix out(directions.rows(), chances.size());
      for (Index k = 0; k * n < chances.size(); ++k)
        out.middleCols(k * n, n) =
            directions * Vector(own * ((k == output ? 1 : 0) - chances.segment(k * n, n))).asDiagonal();
      return out;
    };
  }

  Terms log_densities(const Response& y, const Terms& eta) const override { return -deviances(y, eta) / 2; }
  double log_likelihood(const Response& y, const Terms& eta, Terms* scores) const override {
    const Eigen::Map<const Eigen::ArrayXXd> table(eta.data(), y.size(), y.outputs);
    Terms tops = table.col(0), totals = Terms::Zero(y.size()), risks(eta.size());
    for (Index k = 1; k < y.outputs; ++k) tops = tops.max(table.col(k));
    for (Index k = 0; k < y.outputs; ++k) totals += risks.segment(k * y.size(), y.size()) = exp_of(table.col(k) - tops);
    double sum = -(y.weight * (tops + log_of(totals))).sum();
    for (Index i = 0; i < y.size(); ++i) sum += y.weight[i] * eta[place_of(y, i)];
    if (scores == nullptr) return sum;
    totals = -y.weight / totals;
    for (Index k = 0; k < y.outputs; ++k) risks.segment(k * y.size(), y.size()) *= totals;
    for (Index i = 0; i < y.size(); ++i) risks[place_of(y, i)] += y.weight[i];
    *scores = std::move(risks);
    return sum;
  }
  double latent_variance(const Response& /*y*/) const override { return square(std::numbers::pi) / 6; }
  Terms simulate(const Response& y, const Terms& eta, Generator& random) const override {
    const Terms chances = means(eta, y.outputs);
    Terms classes(y.size());
    for (Index i = 0; i < y.size(); ++i) {
      Index k = 0;
      for (double left = random.uniform(); k + 1 < y.outputs && (left -= chances[k * y.size() + i]) > 0;) ++k;
      classes[i] = static_cast<double>(k);
    }
    return classes;
  }

  void score(kernels::Device& device, const kernels::ScoreRows& rows, Index width, const Response& y) const override {
    device.run(kernels::ScoreMultinomial{rows, y.outputs}, rows.runs(), width);
  }

 private:
  static Index place_of(const Response& y, Index row) { return static_cast<Index>(y.value[row]) * y.size() + row; }

  static Terms log_totals(const Terms& eta, Index outputs) {
    const Eigen::Map<const Eigen::ArrayXXd> table(eta.data(), eta.size() / outputs, outputs);
    const Terms tops = table.rowwise().maxCoeff();
    Terms totals = Terms::Zero(tops.size());
    for (Index k = 0; k < outputs; ++k) totals += (table.col(k) - tops).max(-500).exp();
    return tops + totals.log();
  }
};

}  // namespace

const Likelihood& multinomial_family() {
  static const MultinomialFamily family;
  return family;
}

}  // namespace lariat

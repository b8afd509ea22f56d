// Each class has an eta, and a probability in proportion to its exponential.
#include <numbers>

#include "base/algebra/elementwise.hpp"
#include "model/likelihood.hpp"

namespace lariat {
namespace {

// Each class's probability, and the log of each row's sum of exponentials.
struct Shares {
  Terms chances, log_totals;

  Shares(const Terms& eta, Index classes) : chances(eta.size()) {
    const Index n = eta.size() / classes;
    Terms tops = eta.head(n), totals = Terms::Zero(n);
    for (Index k = 1; k < classes; ++k) tops = tops.max(eta.segment(k * n, n));
    for (Index k = 0; k < classes; ++k) totals += chances.segment(k * n, n) = exp_of(eta.segment(k * n, n) - tops);
    log_totals = tops + log_of(totals);
    totals = totals.inverse();
    for (Index k = 0; k < classes; ++k) chances.segment(k * n, n) *= totals;
  }
};

class MultinomialFamily final : public Likelihood {
 public:
  Coding coding() const override { return Coding::many_classes; }
  bool has_kernel() const override { return true; }
  std::string_view why_unbounded() const override { return "some classes are separated"; }
  Terms means(const Terms& eta, Index outputs) const override { return Shares(eta, outputs).chances; }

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

  RowTerms terms(const Response& y, const Terms& eta, Order order) const override {
    const Shares at(eta, y.outputs);
    const auto own = [&](Index row) { return static_cast<Index>(y.value[row]) * y.size() + row; };
    RowTerms out{-at.log_totals};
    for (Index i = 0; i < y.size(); ++i) out.values[i] += eta[own(i)];
    if (order == Order::value) return out;
    out.scores = -at.chances;
    for (Index k = 0; k < y.outputs; ++k) out.scores.segment(k * y.size(), y.size()) *= y.weight;
    if (order == Order::curvatures) out.curvatures = out.scores * (at.chances - 1);
    for (Index i = 0; i < y.size(); ++i) out.scores[own(i)] += y.weight[i];
    return out;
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
};

}  // namespace

const Likelihood& multinomial_family() {
  static const MultinomialFamily family;
  return family;
}

}  // namespace lariat

// sum |b|^q for any positive q but 1. Ridge has q = 2.
#include "model/regulariser.hpp"

namespace lariat {
namespace {

Terms power_slopes(double q, const Terms& b, const Terms& strengths) {
  return b.binaryExpr(strengths, [q](double x, double strength) {
    return x == 0 ? 0 : q * strength * std::copysign(std::pow(std::abs(x), q - 1), x);
  });
}

class ConvexPower final : public Smooth {
 public:
  explicit ConvexPower(double q) : q_(q) {}

  double degree() const override { return q_; }
  Terms slopes(const Terms& b, const Terms& strengths) const override { return power_slopes(q_, b, strengths); }
  Terms curvatures(const Terms& b, const Terms& slopes) const override { return (q_ - 1) * slopes / b; }
  Terms balance(const Terms& scores, const Terms& strengths) const override {
    return (scores.abs() / (q_ * strengths)).pow(1 / (q_ - 1)).min(1e100) * scores.sign();
  }

  // Near q = 1 a slope can need a coefficient too small to matter or to store, so measure the lesser of the two gaps.
  Terms violations(const Terms& b, const Terms& scores, const Terms& strengths, const Terms& variances) const override {
    const Terms gap = (scores - slopes(b, strengths)).abs();
    return (strengths > 0).select(gap.min((b - balance(scores, strengths)).abs() * variances), gap);
  }

  // From where the largest coefficient has been shrunk a thousandfold, as in glmnet's ridge.
  GridRange range(GridRange lasso, double spread) const override {
    const double small = 1e-3 * lasso.top / square(spread);
    return {lasso.top / (q_ * std::pow(small, q_ - 1)), lasso.ratio * std::pow(1e-3, std::min(q_ - 1, 2.0))};
  }

 private:
  double q_;
};

class ConcavePower final : public Concave {
 public:
  explicit ConcavePower(double q) : q_(q) {}

  double degree() const override { return q_; }
  Terms slopes(const Terms& b, const Terms& strengths) const override { return power_slopes(q_, b, strengths); }
  Terms tangent(const Terms& b, const Terms& strengths) const override {
    return (b == 0 && strengths > 0).select(kInfinity, slopes(b, strengths).abs());
  }
  double threshold(double lambda, double spread) const override {
    return (2 - q_) / (2 - 2 * q_) * std::pow(2 * lambda * (1 - q_) * std::pow(spread, 2 - 2 * q_), 1 / (2 - q_));
  }
  Terms violations(const Terms& b, const Terms& scores, const Terms& strengths,
                   const Terms& /*variances*/) const override {
    return lasso_residuals(b, scores, tangent(b, strengths));
  }
  GridRange range(GridRange lasso, double spread) const override {
    return {std::pow(lasso.top / threshold(1, spread), 2 - q_), std::pow(lasso.ratio, 2 - q_)};
  }

 private:
  double q_;
};

}  // namespace

std::shared_ptr<const Regulariser> convex_power(double q) { return std::make_shared<ConvexPower>(q); }
std::shared_ptr<const Regulariser> concave_power(double q) { return std::make_shared<ConcavePower>(q); }

}  // namespace lariat

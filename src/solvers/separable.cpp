// Ridge, and the penalty sum |b|^q for any other positive q but 1.
#include "solvers/estimator.hpp"

namespace lariat {
namespace {

class Power final : public Estimator {
 public:
  using Estimator::Estimator;
  bool is_global() const override { return q_ > 1; }

 private:
  using Terms = Eigen::ArrayXd;

  // The penalty is sum strength_j |b_j|^q.
  Terms strengths() const {
    const auto f = factors.array();
    return (f == 0 || f == kInfinity).select(f, lambda_ * unit_strengths_);
  }

  Terms slopes(const Terms& b) const {
    return b.binaryExpr(strengths(), [this](double x, double strength) {
      return x == 0 ? 0 : q_ * strength * std::copysign(std::pow(std::abs(x), q_ - 1), x);
    });
  }

  bool solve(double /*scaled_lambda*/) override {
    if (q_ < 1) return reweigh_lassos();
    return loss->solve_ridge(2 * strengths(), Vector::Zero(factors.size())) && (q_ == 2 || follow_secants());
  }

  // The penalty's own curvature is infinite or zero at the origin, so Newton's method overshoots. The secant from
  // each coefficient to where its slope would balance the gradient does not, and tends to the curvature.
  bool follow_secants() {
    const Terms strength = strengths(), variances = loss->spreads.array().square();
    for (int iteration = 0; iteration < 500; ++iteration) {
      if (violation() < 1e-11) return true;
      const Terms b = loss->coefficients, g = loss->gradient(), slope = slopes(b);
      const Terms balanced = (g.abs() / (q_ * strength)).pow(1 / (q_ - 1)).min(1e100) * g.sign();
      const Terms secant =
          ((b - balanced).abs() > 1e-6 * b.abs()).select((slope - g) / (b - balanced), (q_ - 1) * slope / b);
      const Terms bounded = secant.isNaN().select(variances, secant).max(1e-7 * variances).min(1e100);
      const Terms curvature = (strength == 0 || strength == kInfinity).select(strength, bounded);
      if (!loss->solve_ridge(curvature, (b == 0).select(0, curvature * b - slope))) return false;
      search_line(b, g);
    }
    return violation() < 1e-8;
  }

  // The objective is convex along the step, so bisect its derivative. The squared loss's gradient is linear there.
  void search_line(const Terms& from, const Terms& gradient) {
    const Terms move = loss->coefficients.array() - from, change = loss->gradient().array() - gradient;
    const auto rises = [&](double step) {
      return (move * (slopes(from + step * move) - gradient - step * change)).sum() > 0;
    };
    double low = rises(1) ? 0 : 1, high = 1;
    for (int halving = 0; halving < 50 && high - low > 0.02 * high; ++halving)
      (rises((low + high) / 2) ? high : low) = (low + high) / 2;
    if (high < 1) loss->coefficients = from + high * move;
  }

  // With one standardised predictor, the estimate is zero until its least-squares value passes this.
  double threshold(double scaled_lambda) const {
    return (2 - q_) / (2 - 2 * q_) *
           std::pow(2 * scaled_lambda * (1 - q_) * std::pow(spread(), 2 - 2 * q_), 1 / (2 - q_));
  }
  double spread() const { return std::exp(problem.spreads().array().log().mean()); }

  // The penalty is concave, so its tangent lies above it and each lasso lowers the objective. A zero stays zero, so
  // the first one is milder than the threshold.
  bool reweigh_lassos() {
    bool solved = loss->solve_lasso(lasso_penalties(threshold(lambda_) / 2));
    for (int iteration = 0; solved && iteration < 5000; ++iteration) {
      if (iteration > 0 && violation() < 1e-11) return true;
      solved = loss->solve_lasso(tangent_penalties());
    }
    return false;
  }

  Vector tangent_penalties() const {
    const Terms b = loss->coefficients;
    return (b == 0 && strengths() > 0).select(kInfinity, slopes(b).abs());
  }

  std::pair<double, double> scaled_range() override {
    const auto [top, ratio] = lasso_range();
    if (q_ < 1) return {std::pow(top / threshold(1), 2 - q_), std::pow(ratio, 2 - q_)};
    // Where the largest coefficient has been shrunk a thousandfold, as in glmnet's ridge.
    const double small = 1e-3 * top / square(spread());
    return {top / (q_ * std::pow(small, q_ - 1)), ratio * std::pow(1e-3, std::min(q_ - 1, 2.0))};
  }

  Vector residuals(const Vector& gradient) const override {
    if (q_ < 1) return lasso_residuals(loss->coefficients, gradient, tangent_penalties());
    // Near q = 1 a slope can need a coefficient too small to matter or to store, so measure the lesser of the two gaps.
    const Terms b = loss->coefficients, g = gradient, strength = strengths();
    const Terms balanced = (g.abs() / (q_ * strength)).pow(1 / (q_ - 1)) * g.sign(), gap = (g - slopes(b)).abs();
    return (strength > 0).select(gap.min((b - balanced).abs() * loss->spreads.array().square()), gap);
  }

  double q_ = rule.degree();
  Terms unit_strengths_ = factors.array().pow(q_) * term_weights.array();
};

}  // namespace

std::unique_ptr<Estimator> power_estimator(Setup setup) { return std::make_unique<Power>(std::move(setup)); }

}  // namespace lariat

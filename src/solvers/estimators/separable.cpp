// Smooth penalties by a sequence of ridges, and concave ones by a sequence of lassos.
#include "solvers/estimators/estimator.hpp"

namespace lariat {
namespace {

template <class Shape>
class CurvedEstimator : public Estimator {
 public:
  using Estimator::Estimator;

 protected:
  Terms strengths() const {
    const auto f = factors.array();
    return (f == 0 || f == kInfinity).select(f, lambda_ * unit_strengths_);
  }
  double spread() const { return std::exp(problem.spreads().array().log().mean()); }

  GridRange scaled_range() override { return penalty_.range(lasso_range(), spread()); }
  Vector residuals(const Vector& gradient) const override {
    return penalty_.violations(loss->coefficients, gradient, strengths(), loss->spreads.array().square());
  }

  const Shape& penalty_ = dynamic_cast<const Shape&>(*rule.regulariser);
  Terms unit_strengths_ = factors.array().pow(rule.degree()) * term_weights.array();
};

class BySecants final : public CurvedEstimator<Smooth> {
 public:
  using CurvedEstimator::CurvedEstimator;

 private:
  bool solve(double /*scaled_lambda*/) override {
    return loss->solve_ridge(2 * strengths(), Vector::Zero(factors.size())) && (rule.degree() == 2 || follow_secants());
  }

  // The penalty's own curvature is infinite or zero at the origin, so Newton's method overshoots. The secant from
  // each coefficient to where its slope would balance the gradient does not, and tends to the curvature.
  bool follow_secants() {
    const Terms strength = strengths(), variances = loss->spreads.array().square();
    for (int iteration = 0; iteration < 500; ++iteration) {
      if (violation() < 1e-11) return true;
      const Terms b = loss->coefficients, g = loss->gradient(), slope = penalty_.slopes(b, strength),
                  balanced = penalty_.balance(g, strength);
      const Terms secant =
          ((b - balanced).abs() > 1e-6 * b.abs()).select((slope - g) / (b - balanced), penalty_.curvatures(b, slope));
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
    const Terms strength = strengths();
    const auto rises = [&](double step) {
      return (move * (penalty_.slopes(from + step * move, strength) - gradient - step * change)).sum() > 0;
    };
    double low = rises(1) ? 0 : 1, high = 1;
    for (int halving = 0; halving < 50 && high - low > 0.02 * high; ++halving)
      (rises((low + high) / 2) ? high : low) = (low + high) / 2;
    if (high < 1) loss->coefficients = from + high * move;
  }
};

class ByTangents final : public CurvedEstimator<Concave> {
 public:
  using CurvedEstimator::CurvedEstimator;
  bool is_global() const override { return false; }

 private:
  // The tangent lies above the penalty, so each lasso lowers the objective. A zero stays zero, so the first one is
  // milder than the threshold.
  bool solve(double /*scaled_lambda*/) override {
    bool solved = loss->solve_lasso(lasso_penalties(penalty_.threshold(lambda_, spread()) / 2));
    for (int iteration = 0; solved && iteration < 5000; ++iteration) {
      if (iteration > 0 && violation() < 1e-11) return true;
      solved = loss->solve_lasso(penalty_.tangent(loss->coefficients, strengths()));
    }
    return false;
  }
};

}  // namespace

std::unique_ptr<Estimator> smooth_estimator(Setup setup) { return std::make_unique<BySecants>(std::move(setup)); }
std::unique_ptr<Estimator> concave_estimator(Setup setup) { return std::make_unique<ByTangents>(std::move(setup)); }

}  // namespace lariat

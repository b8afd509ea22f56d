#include "methods/trend/filter.hpp"

#include "solvers/lasso/fused_lasso.hpp"

namespace lariat {
namespace {

using Terms = Eigen::ArrayXd;

struct Detrended {
  Vector polynomial, rest;
};

// The dual sums the rest many times over, so that must be orthogonal to the polynomials to its own precision, and not
// just to that of y. Hence it is updated by itself, and never found as a difference.
Detrended remove_polynomial(const Differences& d, Smoother& smoother, const Vector& y, const Vector& weights) {
  smoother.factor(weights, Vector::Constant(d.rows(), kInfinity));
  Detrended parts{Vector::Constant(y.size(), y.mean()), y.array() - y.mean()};
  Vector step, z;
  for (int pass = 0; pass < 3; ++pass) {
    smoother.solve(-weights.cwiseProduct(parts.rest), Vector::Zero(d.rows()), step, z);
    parts.polynomial += step;
    parts.rest -= step;
  }
  return parts;
}

// Mehrotra's method. D b is `up` - `down`, and the dual u leaves room `above` and `below` it within [-lambda, lambda].
class InteriorPoint {
 public:
  InteriorPoint(const Differences& d, Smoother& smoother, const Vector& y, const Vector& weights, const Vector& lambdas)
      : smoother_(smoother),
        y_(y),
        weights_(weights),
        lambdas_(lambdas),
        b_(Vector::Zero(y.size())),
        above_(lambdas),
        below_(lambdas),
        start_(half_residual_squares()) {
    // Under a slight penalty, `up` and `down` would start so large that their difference is lost. So start from y.
    Terms z = d.times(y);
    const double penalty = (lambdas_ * z.abs()).sum();
    if (penalty < 1e-4 * start_) {
      b_ = y;
      start_ = penalty;
    } else {
      z.setZero();
    }
    const Terms slack = start_ / static_cast<double>(lambdas.size()) / lambdas_;
    up_ = z.max(0) + slack;
    down_ = up_ - z;
  }

  TrendFit run(double tolerance) {
    TrendFit fit;
    for (; fit.iterations < 300 && gap() > tolerance * objective(); ++fit.iterations) iterate();
    fit.converged = gap() <= kTrendGap * objective();
    fit.values = b_;
    fit.dual = ((below_ - above_) / 2).min(lambdas_).max(-lambdas_);
    // Of a complementary pair, one has gone to zero and the other has not.
    const Terms z = up_ - down_, shares = lambdas_ * z.abs() / (lambdas_ * z.abs()).sum();
    fit.jumps = (shares > 1e-7 && shares > 100 * above_.min(below_) / lambdas_).select(z, 0);
    return fit;
  }

 private:
  struct Step {
    Vector b, z;
    Terms up, down, u;
  };

  double half_residual_squares() const { return (y_ - b_).cwiseAbs2().dot(weights_) / 2; }
  double objective() const { return half_residual_squares() + (lambdas_ * (up_ - down_).abs()).sum(); }
  double complementarity() const { return (up_ * above_ + down_ * below_).sum(); }
  double gap() const { return complementarity() + square(infeasibility_) * start_; }

  // Aims each product of a pair at its target. Returns the longest step that keeps all four positive.
  double aim(const Terms& up_target, const Terms& down_target) {
    step_.up = up_target * per_above_ - up_;
    step_.down = down_target * per_below_ - down_;
    score_ = (below_ - above_) / 2 - curvature_.array() * (step_.up - step_.down);
    smoother_.solve(residual_, score_, step_.b, step_.z);
    step_.u = curvature_.array() * (step_.z.array() - step_.up + step_.down);
    step_.up += up_ * per_above_ * step_.u;
    step_.down -= down_ * per_below_ * step_.u;
    return 1 / std::max(1e-9, (step_.u * per_above_)
                                  .max(-step_.u * per_below_)
                                  .max(-step_.up / up_)
                                  .max(-step_.down / down_)
                                  .maxCoeff());
  }

  void iterate() {
    per_above_ = above_.inverse();
    per_below_ = below_.inverse();
    curvature_ = (up_ * per_above_ + down_ * per_below_).inverse();
    residual_ = weights_.cwiseProduct(b_ - y_);
    smoother_.factor(weights_, curvature_);
    up_target_.setZero(up_.size());
    double length = std::min(1.0, aim(up_target_, up_target_));
    const double now = complementarity();
    const double hoped = ((up_ + length * step_.up) * (above_ - length * step_.u) +
                          (down_ + length * step_.down) * (below_ + length * step_.u))
                             .sum();
    const double centre = std::pow(hoped / now, 3) * now / static_cast<double>(2 * up_.size());
    up_target_ = centre + step_.up * step_.u;
    down_target_ = centre - step_.down * step_.u;
    length = std::min(1.0, 0.99 * aim(up_target_, down_target_));
    b_ += length * step_.b;
    up_ += length * step_.up;
    down_ += length * step_.down;
    above_ -= length * step_.u;
    below_ += length * step_.u;
    infeasibility_ *= 1 - length;
  }

  Smoother& smoother_;
  const Vector &y_, &weights_;
  Terms lambdas_;
  Vector b_;
  Terms above_, below_, up_, down_;
  double start_, infeasibility_ = 1;
  // Kept between iterations only to save allocating them
  Terms per_above_, per_below_, up_target_, down_target_;
  Vector curvature_, residual_, score_;
  Step step_;
};

TrendFit fuse(const Differences& d, const Vector& y, const Vector& weights, const Vector& lambdas) {
  const Vector values = fused_lasso(weights, weights.cwiseProduct(y), lambdas), jumps = d.times(values);
  const Terms dual = d.solve_transposed(weights.cwiseProduct(y - values)), most = lambdas;
  return {values, (jumps.array() == 0).select(dual.min(most).max(-most), most * jumps.array().sign()), jumps};
}

// From the values and the dual alone, so that it does not depend on the solver being right.
void certify(TrendFit& fit, const Differences& d, const Vector& y, const Vector& weights, const Vector& lambdas) {
  constexpr double kRounding = 2 * std::numeric_limits<double>::epsilon();
  const Terms residuals = y - fit.values, w = weights, z = d.times(fit.values), most = lambdas;
  const double objective = (w * residuals.square()).sum() / 2 + lambdas.dot(fit.jumps.cwiseAbs()) + 1e-300;
  const Terms mismatch = w * residuals - d.transposed_times(fit.dual).array();
  const Terms sizes = fit.values.array().abs() + y.array().abs() + std::abs(y.mean());  // Of what each value sums
  const Terms blur = kRounding * (d.transposed_times(fit.dual.cwiseAbs(), 1).array() + w * sizes);
  fit.gap = ((mismatch.square() / w).sum() / 2 + (most * z.abs() - fit.dual.array() * z).sum()) / objective;
  fit.floor = ((blur.square() / w).sum() + kRounding * lambdas.dot(d.times(sizes, 1))) / objective;
  fit.converged = fit.converged && fit.gap <= kTrendGap + fit.floor;
}

}  // namespace

TrendFit filter_trend(const Differences& d, const Vector& y, const Vector& weights, const Vector& lambdas,
                      double tolerance) {
  // The penalty cannot move a value further than this. Below the rounding of y, the solver would only overflow.
  const double reach = d.transposed_times(lambdas, 1).cwiseQuotient(weights).maxCoeff();
  if (reach <= 1e-17 * y.lpNorm<Eigen::Infinity>()) return {y, Vector::Zero(d.rows()), d.times(y)};
  const auto smoother = make_smoother(d);
  // The penalty does not see a polynomial, so take that out first.
  const auto [polynomial, rest] = remove_polynomial(d, *smoother, y, weights);
  TrendFit fit{Vector::Zero(y.size()), d.solve_transposed(weights.cwiseProduct(rest)), Vector::Zero(d.rows())};
  if ((fit.dual.array().abs() > lambdas.array()).any()) {
    fit = d.order() == 0 ? fuse(d, rest, weights, lambdas)
                         : InteriorPoint(d, *smoother, rest, weights, lambdas).run(tolerance);
  }
  fit.values += polynomial;
  certify(fit, d, y, weights, lambdas);
  return fit;
}

double polynomial_lambda(const Differences& d, const Vector& y, const Vector& weights) {
  return d.solve_transposed(weights.cwiseProduct(remove_polynomial(d, *make_smoother(d), y, weights).rest))
      .lpNorm<Eigen::Infinity>();
}

}  // namespace lariat

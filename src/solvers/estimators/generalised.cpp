// The penalty sum |D b|, by the method of multipliers on the constraint z = D b. With b eliminated each step is a plain
// lasso in z, which is solved exactly, so a few steps suffice and X and D may have any rank.
#include "solvers/estimators/estimator.hpp"
#include "solvers/lasso/gram_lasso.hpp"

namespace lariat {
namespace {

class Generalised final : public Estimator {
 public:
  explicit Generalised(Setup setup)
      : Estimator(std::move(setup)), live_(live_columns()), quadratic_(least_squares().quadratic(live_)) {
    // Work with unit columns of X and unit rows of D, so that one rho suits every problem.
    scales_ = quadratic_.gram.diagonal().cwiseSqrt().cwiseInverse();
    quadratic_.gram = scales_.asDiagonal() * quadratic_.gram * scales_.asDiagonal();
    quadratic_.linear = scales_.cwiseProduct(quadratic_.linear);
    d_ = rule.differences(Eigen::indexing::all, live_) * scales_.cwiseProduct(factors(live_)).asDiagonal();
    lengths_ = d_.rowwise().norm().cwiseMax(1e-300);
    d_ = lengths_.cwiseInverse().asDiagonal() * d_;
    Matrix system = quadratic_.gram + kRho * gram(d_);
    system.diagonal().array() += kProximal;
    lower_ = cholesky_or_fail(system, "the generalised lasso");
    solver_.set_gram(kRho * Matrix::Identity(d_.rows(), d_.rows()) -
                     square(kRho) * gram(solve_lower(lower_, d_.transpose())));
    multipliers_.setZero(d_.rows());
    b_.setZero(d_.cols());
  }

 private:
  static constexpr double kRho = 1000, kProximal = 1e-8;

  bool solve(double scaled_lambda) override {
    const Vector penalties = scaled_lambda * lengths_.cwiseProduct(term_weights);
    bool solved = false;
    for (int iteration = 0; !solved && iteration < 5000; ++iteration) {
      // As a step from the current point, so that rounding in the factor leaves no trace in the solution.
      const Vector image = d_ * b_, free = solve_cholesky(lower_, Vector(quadratic_.linear - quadratic_.gram * b_ -
                                                                         d_.transpose() * multipliers_));
      if (!solver_.solve(solver_.gram() * image + multipliers_ + kRho * (d_ * free), penalties)) break;
      const Vector step =
          free + kRho * solve_cholesky(lower_, Vector(d_.transpose() * (solver_.coefficients() - image)));
      b_ += step;
      const Vector gap = d_ * b_ - solver_.coefficients();
      multipliers_ += kRho * gap;
      solved = std::max(gap.lpNorm<Eigen::Infinity>(), 1e-4 * step.lpNorm<Eigen::Infinity>()) <
               1e-12 * (1 + b_.lpNorm<Eigen::Infinity>());
    }
    loss->coefficients.setZero();
    loss->coefficients(live_) = (b_.array().abs() > 1e-11).select(scales_.cwiseProduct(b_), 0);
    return solved;
  }

  GridRange scaled_range() override {
    solve(kInfinity);
    return {(lengths_.array() > 1e-300).select(multipliers_.array().abs() / lengths_.array(), 0).maxCoeff(), 1e-4};
  }

  double scaled_size() const override { return lengths_.dot(solver_.coefficients().cwiseAbs()); }

  // With the nearest multipliers that the penalty allows.
  Vector residuals(const Vector& gradient) const override {
    const Eigen::ArrayXd most = lambda_ * lengths_.cwiseProduct(term_weights), z = solver_.coefficients();
    const Vector allowed = (z == 0).select(multipliers_.array().min(most).max(-most), most * z.sign());
    Vector gaps = Vector::Zero(gradient.size());
    gaps(live_) = (gradient(live_) - (d_.transpose() * allowed).cwiseQuotient(scales_)).cwiseAbs();
    return gaps;
  }

  Indices live_;
  Quadratic quadratic_;
  Vector scales_, lengths_, multipliers_, b_;
  Matrix d_, lower_;
  GramLasso solver_;
};

}  // namespace

std::unique_ptr<Estimator> generalised_estimator(Setup setup) {
  return std::make_unique<Generalised>(std::move(setup));
}

}  // namespace lariat

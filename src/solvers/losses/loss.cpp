#include "solvers/losses/loss.hpp"

#include "solvers/lasso/gram_lasso.hpp"

namespace lariat {
namespace {

class MomentLoss final : public LeastSquares {
 public:
  MomentLoss(const Matrix& moments, double rows, bool intercept) {
    const Index p = moments.rows() - 2;
    const double weight = moments(p + 1, p + 1);
    Vector means = moments.row(p + 1).head(p + 1).transpose() / weight;
    spreads = (moments.diagonal().head(p) / weight - means.head(p).cwiseAbs2()).cwiseMax(0).cwiseSqrt();
    if (!intercept) means.setZero();
    means_ = means.head(p);
    response_mean_ = means[p];
    solver_.set_gram((moments.topLeftCorner(p, p) - weight * means_.lazyProduct(means_.transpose())) / rows);
    linear_ = (moments.row(p).head(p).transpose() - weight * means[p] * means_) / rows;
    constant_ = (moments(p, p) - weight * square(means[p])) / (2 * rows);
    coefficients.setZero(p);
  }

  bool solve_lasso(const Vector& penalties) override {
    const bool solved = solver_.solve(linear_, penalties);
    coefficients = solver_.coefficients();
    return solved;
  }
  void start_from(const Vector& start) override { solver_.start_from(coefficients = start); }
  Vector gradient() const override { return linear_ - solver_.gram() * coefficients; }
  Quadratic quadratic(const Indices& columns) const override {
    return {solver_.gram()(columns, columns), linear_(columns), constant_};
  }

 private:
  GramLasso solver_;
  Vector linear_;
  double constant_;
};

}  // namespace

PenaltyAt lasso_value(const Vector& penalties) {
  return [&](const Vector& b) { return (b.array() != 0).select(penalties.array() * b.array().abs(), 0).sum(); };
}

PenaltyAt ridge_value(const Vector& curvatures, const Vector& scores) {
  return [&](const Vector& b) {
    return (b.array() != 0).select(curvatures.array() * b.array().square(), 0).sum() / 2 - scores.dot(b);
  };
}

LeastSquares::Solver LeastSquares::ridge_solver(const Vector& curvatures) const {
  Matrix system = quadratic(up_to(curvatures.size())).gram;
  system.diagonal() += curvatures.cwiseMax(1e-13 * system.diagonal());
  std::optional<Matrix> lower = cholesky(system);
  if (!lower) return {};
  return [factor = std::move(*lower)](const Vector& b) { return solve_cholesky(factor, b); };
}

// Repeating the Newton step removes the error of a factor that had to be regularised.
bool LeastSquares::solve_ridge(const Vector& curvatures, const Vector& scores) {
  const Vector finite = curvatures.cwiseMin(1e150);
  const Solver solve = ridge_solver(finite);
  if (!solve) return false;
  coefficients.setZero();
  for (int step = 0; step < 3; ++step) {
    const Vector move = solve(gradient() + scores - finite.cwiseProduct(coefficients));
    coefficients = (finite.array() < 1e150).select(coefficients + move, 0);
    if (move.norm() < 1e-9 * coefficients.norm()) break;
  }
  return coefficients.allFinite();
}

// On a working set, which takes in the worst violators until there are none. A group violates as one.
bool LeastSquares::solve_composite(const Composite& penalty) {
  const auto is_held = [&](Index j) { return penalty.penalties[j] == kInfinity; };
  coefficients(where(coefficients.size(), is_held)).setZero();
  Vector wanted = coefficients.cwiseAbs();
  wanted(candidates_).setOnes();
  for (bool solved = false;; solved = true) {
    const Vector excess =
        (penalty.group_lengths(wanted).array() > 0).select(0, penalty.residuals(coefficients, gradient()));
    Indices worst = where(excess.size(), [&](Index j) { return excess[j] > 1e-13 * spreads[j]; });
    if (solved && worst.empty()) return true;
    std::ranges::stable_sort(worst, std::greater(), [&](Index j) { return excess[j]; });
    worst.resize(std::min(worst.size(), 16 + candidates_.size() / 2));
    wanted(worst).setOnes();
    wanted = penalty.group_lengths(wanted);
    candidates_ = where(wanted.size(), [&](Index j) { return wanted[j] > 0 && !is_held(j); });
    if (candidates_.empty()) return true;
    Vector own = coefficients(candidates_);
    const bool converged = penalty.part(candidates_).minimise(quadratic(candidates_), own);
    coefficients(candidates_) = own;
    if (!converged) return false;
  }
}

std::unique_ptr<LeastSquares> moment_loss(const Matrix& moments, double rows, bool intercept) {
  return std::make_unique<MomentLoss>(moments, rows, intercept);
}

}  // namespace lariat

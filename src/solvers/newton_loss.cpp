// The logistic loss, by proximal Newton steps with a line search.
#include "base/special.hpp"
#include "solvers/row_loss.hpp"

namespace lariat {
namespace {

class LogisticLoss final : public Loss {
 public:
  LogisticLoss(Matrix columns, const Vector& response, const Vector& weights, bool intercept, Accuracy accuracy)
      : model_(std::move(columns), weights, intercept),
        signs_(2 * response.array() - 1),
        weights_(weights),
        tolerance_(accuracy == Accuracy::full ? 1e-22 : 1e-6) {
    spreads = model_.spreads;
    coefficients = model_.coefficients;
    intercept_ = intercept ? logit(response.dot(weights) / weights.sum()) : 0;
    now_ = evaluate(Eigen::ArrayXd::Constant(weights.size(), intercept_));
  }

  bool solve_lasso(const Vector& penalties) override {
    return minimise(
        [&] { return model_.solve_lasso(penalties); },
        [&](const Vector& b) { return (b.array() != 0).select(penalties.array() * b.array().abs(), 0).sum(); });
  }

  bool solve_ridge(const Vector& curvatures, const Vector& pulls) override {
    return minimise([&] { return model_.solve_ridge(curvatures, pulls); },
                    [&](const Vector& b) {
                      return (b.array() != 0).select(curvatures.array() * b.array().square(), 0).sum() / 2 -
                             pulls.dot(b);
                    });
  }

  void start_from(const Vector& start) override {
    model_.start_from(coefficients = start);
    now_ = evaluate(model_.fitted(start).array() + intercept_);
    curvatures_.resize(0);
  }

  double intercept() const override { return intercept_; }
  Vector gradient() const override { return model_.columns() * Vector(weights_ * signs_ * now_.misses); }

 private:
  struct Point {
    Eigen::ArrayXd scores, misses;  // A miss is the probability of the other class.
    double value = 0;
  };

  Point evaluate(Eigen::ArrayXd scores) const {
    const Eigen::ArrayXd margins = signs_ * scores, small = (-margins.abs().min(700)).exp();
    return {std::move(scores), (margins > 0).select(small, 1) / (1 + small),
            (weights_ * ((-margins).max(0) + (1 + small).log())).sum()};
  }

  void refresh_curvature() {
    curvatures_ = weights_ * (now_.misses * (1 - now_.misses)).max(1e-14);
    model_.set_weights(curvatures_);
  }

  // Moves towards the quadratic model's minimum, as far as the objective falls. Returns the share of the way.
  template <class Penalty>
  double search_line(const Eigen::ArrayXd& move, Penalty penalty) {
    const double before = now_.value + penalty(coefficients);
    for (double step = 1; step > 1e-12; step /= 2) {
      const Vector trial = step == 1 ? model_.coefficients : coefficients + step * (model_.coefficients - coefficients);
      Point next = evaluate(now_.scores + step * move);
      if (!(next.value + penalty(trial) <= before + 1e-14 * (1 + std::abs(before)))) continue;
      coefficients = trial;
      intercept_ += step * (model_.intercept() - intercept_);
      now_ = std::move(next);
      return step;
    }
    return 0;
  }

  // A new curvature costs a Gram matrix, so the old one serves for as long as the steps shrink fast.
  template <class Solve, class Penalty>
  bool minimise(Solve solve, Penalty penalty) {
    double previous = kInfinity;
    for (int iteration = 0; iteration < 200; ++iteration) {
      const bool fresh = curvatures_.size() == 0;
      if (fresh) refresh_curvature();
      model_.set_weighted_response(curvatures_ * now_.scores + weights_ * signs_ * now_.misses);
      if (!solve()) return false;
      const Eigen::ArrayXd move = model_.fitted(model_.coefficients).array() + model_.intercept() - now_.scores;
      const double step = search_line(move, penalty),
                   decrement = (curvatures_ * move.square()).sum() / (now_.value + 1e-300);
      const bool at_rounding = fresh && decrement < 1e-13 && decrement > previous / 4;
      if ((step == 1 && decrement < tolerance_) || at_rounding) return true;
      if (step == 0 && fresh) return false;
      if (step < 1 || decrement > previous / 30) curvatures_.resize(0);
      previous = decrement;
    }
    return false;
  }

  RowLoss model_;
  Eigen::ArrayXd signs_, weights_, curvatures_;
  double tolerance_, intercept_ = 0;
  Point now_;
};

}  // namespace

std::unique_ptr<Loss> logistic_loss(Matrix columns, const Vector& response, const Vector& weights, bool intercept,
                                    Accuracy accuracy) {
  return std::make_unique<LogisticLoss>(std::move(columns), response, weights, intercept, accuracy);
}

}  // namespace lariat

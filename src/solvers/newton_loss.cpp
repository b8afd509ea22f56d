// Any family's loss, by proximal Newton steps with a line search.
#include "solvers/row_loss.hpp"

namespace lariat {
namespace {

class NewtonLoss final : public Loss {
 public:
  NewtonLoss(std::unique_ptr<Columns> columns, const Likelihood& likelihood, Response response, bool intercept,
             Accuracy accuracy)
      : model_(std::move(columns), response.weight, intercept),
        likelihood_(likelihood),
        response_(std::move(response)),
        tolerance_(accuracy == Accuracy::full ? 1e-22 : 1e-6) {
    const double mean = response_.value.matrix().dot(response_.weight.matrix()) / response_.weight.sum();
    spreads = model_.spreads;
    coefficients = model_.coefficients;
    response_size = std::max(1.0, std::abs(mean));
    intercept_ = intercept ? likelihood.link(mean) : 0;
    now_ = evaluate(Terms::Constant(response_.weight.size(), intercept_));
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
    now_ = evaluate(model_.columns().times(start).array() + intercept_);
    curvatures_.resize(0);
  }

  double intercept() const override { return intercept_; }
  Vector gradient() const override { return model_.columns().transposed_times(now_.pull); }

 private:
  struct Point : Slopes {
    Terms scores;
  };

  Point evaluate(Terms scores) const { return {likelihood_.slopes(response_, scores), std::move(scores)}; }

  void refresh_curvature() { model_.set_weights(curvatures_ = now_.curvature); }

  // Moves towards the quadratic model's minimum, as far as the objective falls. Returns the share of the way.
  template <class Penalty>
  double search_line(const Terms& move, Penalty penalty) {
    const double before = now_.loss + penalty(coefficients);
    for (double step = 1; step > 1e-12; step /= 2) {
      const Vector trial = step == 1 ? model_.coefficients : coefficients + step * (model_.coefficients - coefficients);
      Point next = evaluate(now_.scores + step * move);
      if (!(next.loss + penalty(trial) <= before + 1e-14 * (response_size + std::abs(before)))) continue;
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
      model_.set_weighted_response(curvatures_ * now_.scores + now_.pull);
      if (!solve()) return false;
      const Terms move = model_.columns().times(model_.coefficients).array() + model_.intercept() - now_.scores;
      const double step = search_line(move, penalty),
                   decrement = (curvatures_ * move.square()).sum() / (now_.loss + 1e-300);
      const bool at_rounding = fresh && decrement < 1e-13 && decrement > previous / 4;
      if ((step == 1 && decrement < tolerance_) || at_rounding) return true;
      if (step == 0 && fresh) return false;
      if (step < 1 || decrement > previous / 30) curvatures_.resize(0);
      previous = decrement;
    }
    return false;
  }

  RowLoss model_;
  const Likelihood& likelihood_;
  Response response_;
  Terms curvatures_;
  double tolerance_, intercept_ = 0;
  Point now_;
};

}  // namespace

std::unique_ptr<Loss> newton_loss(std::unique_ptr<Columns> columns, const Likelihood& likelihood, Response response,
                                  bool intercept, Accuracy accuracy) {
  return std::make_unique<NewtonLoss>(std::move(columns), likelihood, std::move(response), intercept, accuracy);
}

}  // namespace lariat

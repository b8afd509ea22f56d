// Any family's loss, by proximal Newton steps with a line search.
#include "solvers/losses/coupled_model.hpp"
#include "solvers/losses/row_loss.hpp"

namespace lariat {
namespace {

class NewtonLoss final : public Loss {
 public:
  NewtonLoss(std::unique_ptr<Columns> columns, const Likelihood& likelihood, Response response, bool intercept,
             Accuracy accuracy)
      : columns_(std::move(columns)),
        likelihood_(likelihood),
        response_(std::move(response)),
        tolerance_(accuracy == Accuracy::full ? 1e-22 : 1e-6),
        intercepts_(Vector::Zero(response_.outputs)) {
    const double mean = response_.value.matrix().dot(response_.weight.matrix()) / response_.weight.sum();
    spreads = columns_->spreads(response_.weight).replicate(response_.outputs, 1);
    coefficients.setZero(spreads.size());
    if (likelihood.is_coupled()) {
      model_ = &coupled_.emplace(columns_, response_.outputs, intercept ? response_.outputs - 1 : 0, spreads);
    } else {
      model_ = &rows_.emplace(columns_, response_.weight, intercept, accuracy, spreads);
      response_size = likelihood.shape() == Shape::none ? std::max(1.0, std::abs(mean)) : 1;
      if (intercept && likelihood.coding() != Coding::standardised)
        intercepts_[0] = likelihood.link(mean) - (response_.offset.size() > 0 ? response_.offset.mean() : 0);
    }
    now_ = evaluate(stacked_etas(*columns_, coefficients, intercepts_));
  }

  bool solve_lasso(const Vector& penalties) override {
    return minimise_with_shape([&] { return model_->solve_lasso(penalties); }, lasso_value(penalties));
  }

  bool solve_ridge(const Vector& curvatures, const Vector& scores) override {
    return minimise_with_shape([&] { return model_->solve_ridge(curvatures, scores); },
                               ridge_value(curvatures, scores));
  }

  bool solve_composite(const Composite& penalty) override {
    return minimise_with_shape([&] { return model_->solve_composite(penalty); },
                               [&](const Vector& b) { return penalty.value(b); });
  }

  void start_from(const Vector& start) override {
    model_->start_from(coefficients = start);
    now_ = evaluate(stacked_etas(*columns_, start, intercepts_));
    curvatures_.resize(0);
  }

  Vector intercepts() const override { return intercepts_; }
  double shape() const override { return response_.shape; }
  Vector gradient() const override { return stacked_gradient(*columns_, now_.scores); }

 private:
  using Solve = std::function<bool()>;

  struct Point : Slopes {
    Terms eta;  // Without the offset
  };

  Point evaluate(Terms eta) const {
    return {likelihood_.slopes(response_, response_.with_offset(eta)), std::move(eta)};
  }

  void expand(bool fresh) {
    if (fresh) curvatures_ = now_.curvatures;
    if (coupled_) {
      if (fresh) coupled_->set_coupling(likelihood_.coupling(response_, response_.with_offset(now_.eta)));
      coupled_->set_point(now_.eta, now_.scores);
    } else if (rows_) {
      if (fresh) rows_->set_weights(curvatures_);
      rows_->set_weighted_response(curvatures_ * now_.eta + now_.scores);
    }
  }

  // The coefficients and any shape take turns. Steps of the shape are halved for each time that they turn back.
  bool minimise_with_shape(const Solve& solve, const PenaltyAt& penalty) {
    for (double round = 0, share = 1, last = 0; round < 200; ++round) {
      if (!minimise(solve, penalty)) return false;
      const double step =
          likelihood_.shape() == Shape::none ? 0 : likelihood_.shape_step(response_, response_.with_offset(now_.eta));
      if (std::abs(share * step) < std::max(1e-7, 10 * std::sqrt(tolerance_))) return true;
      if (step * std::exchange(last, step) < 0 && round > 2) share /= 2;
      response_.shape *= std::exp(share * step);
      now_ = evaluate(now_.eta);
    }
    return false;
  }

  // Moves towards the quadratic model's minimum, as far as the objective falls. Returns the share of the way.
  double search_line(const Terms& move, const Vector& intercepts, const PenaltyAt& penalty) {
    const double before = now_.loss + penalty(coefficients);
    for (double step = 1; step > 1e-12; step /= 2) {
      const Vector trial =
          step == 1 ? model_->coefficients : coefficients + step * (model_->coefficients - coefficients);
      Point next = evaluate(now_.eta + step * move);
      if (!(next.loss + penalty(trial) <= before + 1e-14 * (response_size + std::abs(before)))) continue;
      coefficients = trial;
      intercepts_ += step * (intercepts - intercepts_);
      now_ = std::move(next);
      return step;
    }
    return 0;
  }

  // A new curvature costs a Gram matrix, so the old one serves for as long as the steps shrink fast.
  bool minimise(const Solve& solve, const PenaltyAt& penalty) {
    double previous = kInfinity;
    for (int iteration = 0; iteration < 500; ++iteration) {
      const bool fresh = curvatures_.size() == 0;
      expand(fresh);
      if (!solve()) return false;
      const Vector intercepts = model_->intercepts();
      const Terms move = stacked_etas(*columns_, model_->coefficients, intercepts) - now_.eta;
      const double step = search_line(move, intercepts, penalty),
                   decrement = (curvatures_ * move.square()).sum() / (std::abs(now_.loss) + 1e-300);
      const bool at_rounding = fresh && decrement < 1e-13 && decrement > previous / 4;
      if ((step == 1 && decrement < tolerance_) || at_rounding) return true;
      if (step == 0 && fresh) return false;
      if (step < 1 || decrement > previous / 30) curvatures_.resize(0);
      previous = decrement;
    }
    return false;
  }

  std::shared_ptr<const Columns> columns_;
  std::optional<RowLoss> rows_;
  std::optional<CoupledModel> coupled_;
  LeastSquares* model_;  // One of those two
  const Likelihood& likelihood_;
  Response response_;
  Terms curvatures_;
  double tolerance_;
  Vector intercepts_;
  Point now_;
};

}  // namespace

std::unique_ptr<Loss> newton_loss(std::unique_ptr<Columns> columns, const Likelihood& likelihood, Response response,
                                  bool intercept, Accuracy accuracy) {
  return std::make_unique<NewtonLoss>(std::move(columns), likelihood, std::move(response), intercept, accuracy);
}

}  // namespace lariat

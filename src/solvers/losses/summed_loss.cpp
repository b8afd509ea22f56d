// Proximal Newton steps for tall data. Each takes one pass over the rows, and a short step along a path takes none.
#include "solvers/losses/loss.hpp"

namespace lariat {
namespace {

class SummedLoss final : public Loss {
 public:
  using SumsAt = std::function<LossSums(const Vector&, bool)>;

  SummedLoss(SumsAt sums_at, Vector sizes, std::optional<double> start, double size, Accuracy accuracy)
      : sums_at_(std::move(sums_at)),
        has_intercept_(start),
        tolerance_(accuracy == Accuracy::full ? 1e-22 : 1e-4),
        intercept_(start.value_or(0)) {
    spreads = std::move(sizes);
    response_size = size;
    coefficients.setZero(spreads.size());
    now_ = sums_at_(anchor_ = curved_at_ = point(), true);
  }

  bool solve_lasso(const Vector& penalties) override {
    return minimise([&](Loss& model) { return model.solve_lasso(penalties); }, lasso_value(penalties));
  }
  bool solve_ridge(const Vector& curvatures, const Vector& scores) override {
    return minimise([&](Loss& model) { return model.solve_ridge(curvatures, scores); },
                    ridge_value(curvatures, scores));
  }
  bool solve_composite(const Composite& penalty) override {
    return minimise([&](Loss& model) { return model.solve_composite(penalty); },
                    [&](const Vector& b) { return penalty.value(b); });
  }

  void start_from(const Vector& start) override {
    coefficients = start;
    now_ = sums_at_(anchor_ = curved_at_ = point(), true);
  }
  Vector intercepts() const override { return Vector::Constant(1, intercept_); }
  Vector gradient() const override {
    return (now_.score - now_.information * (point() - anchor_)).head(spreads.size());
  }

 private:
  Vector point() const { return (Vector(spreads.size() + 1) << coefficients, intercept_).finished(); }
  double distance(const Vector& move) const {
    return move.dot(now_.information * move) / (std::abs(now_.loss) + 1e-300);
  }

  // The quadratic at the anchor, as least squares on [X, z, 1] for a working response z.
  std::unique_ptr<LeastSquares> model() const {
    const Index p = spreads.size();
    Indices places = up_to(p + 1);
    places[p] = p + 1;
    const Vector products = now_.information * anchor_ + now_.score;
    Matrix moments(p + 2, p + 2);
    moments(places, places) = now_.information;
    for (Index j = 0; j <= p; ++j) moments(p, places[j]) = moments(places[j], p) = products[j];
    moments(p, p) = anchor_.dot(products + now_.score) + 2 * now_.loss;
    return moment_loss(moments, 1, has_intercept_);
  }

  // Moves the anchor as far along as the objective falls. The curvature is renewed only once it has gone stale.
  bool advance(const Vector& move, const PenaltyAt& penalty, bool renew) {
    const Index p = spreads.size();
    const double before = now_.loss + penalty(anchor_.head(p));
    for (double step = 1; step > 1e-12; step /= 2) {
      const Vector trial = anchor_ + step * move;
      const bool fresh = renew || step < 1 || distance(trial - curved_at_) > 1e-2;
      LossSums next = sums_at_(trial, fresh);
      if (!(next.loss + penalty(trial.head(p)) <= before + 1e-14 * (response_size + std::abs(before)))) continue;
      if (fresh) {
        curved_at_ = trial;
      } else {
        next.information.swap(now_.information);
      }
      now_ = std::move(next);
      anchor_ = trial;
      return true;
    }
    return false;
  }

  bool minimise(const std::function<bool(Loss&)>& solve, const PenaltyAt& penalty) {
    double previous = kInfinity;
    for (int iteration = 0; iteration < 500; ++iteration) {
      const std::unique_ptr<LeastSquares> quadratic = model();
      quadratic->start_from(coefficients);
      if (!solve(*quadratic)) return false;
      coefficients = quadratic->coefficients;
      intercept_ = quadratic->intercepts()[0];
      const double decrement = distance(point() - anchor_);
      const bool at_rounding = curved_at_ == anchor_ && decrement < 1e-13 && decrement > previous / 4;
      if (decrement < tolerance_ || at_rounding) return true;
      if (!advance(point() - anchor_, penalty, decrement > previous / 30)) return false;
      previous = decrement;
    }
    return false;
  }

  SumsAt sums_at_;
  bool has_intercept_;
  double tolerance_, intercept_;
  Vector anchor_, curved_at_;  // Where the sums were last taken, and where their information was
  LossSums now_;
};

}  // namespace

std::unique_ptr<Loss> summed_loss(std::function<LossSums(const Vector&, bool)> sums_at, Vector spreads,
                                  std::optional<double> start, double response_size, Accuracy accuracy) {
  return std::make_unique<SummedLoss>(std::move(sums_at), std::move(spreads), start, response_size, accuracy);
}

}  // namespace lariat

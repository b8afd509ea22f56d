// The elastic net, groups and signs, and the folded penalties by a sequence of those.
#include "solvers/estimators/estimator.hpp"

namespace lariat {
namespace {

class CompositeEstimator final : public Estimator {
 public:
  using Estimator::Estimator;
  bool is_global() const override { return folded_ == nullptr; }

 private:
  // The ridge's lambda has no units, where the lasso's has those of the response.
  Composite convex_part(double scaled_lambda) const {
    Composite penalty{lasso_penalties(scaled_lambda * rule.l1_ratio), {}, rule.groups, rule.positive};
    const auto f = factors.array();
    if (rule.l1_ratio < 1)
      penalty.ridges =
          (f < kInfinity).select(scaled_lambda * unit() * (1 - rule.l1_ratio) * f.square() * term_weights.array(), 0);
    if (rule.groups.empty()) return penalty;
    Indices first(factors.size(),
                  -1);  // A group has one weight, its first member's, even when each term draws its own.
    const Vector sizes = Composite{Vector::Zero(f.size()), {}, rule.groups}.group_lengths(Vector::Ones(f.size()));
    for (const Index j : live_columns()) {
      Index& leader = first[rule.groups[j]];
      leader = leader < 0 ? j : leader;
      penalty.penalties[j] = leader == j ? penalty.penalties[j] * sizes[j] : penalty.penalties[leader];
    }
    return penalty;
  }

  // A folded penalty's tangent at the current coefficients.
  Composite tangent() const {
    Composite penalty = convex_part(lambda_);
    const Terms b = loss->coefficients, slopes = penalty.penalties;
    if (folded_ != nullptr)
      penalty.penalties =
          (b != 0 && slopes > 0).select(slopes * folded_->kept(b.abs() * factors.array().square() / slopes), slopes);
    return penalty;
  }

  bool solve(double scaled_lambda) override {
    bool solved = loss->solve_composite(convex_part(scaled_lambda));
    for (int step = 0; solved && folded_ != nullptr && violation() > 1e-9; ++step)
      solved = step < 2000 && loss->solve_composite(tangent());
    return solved;
  }

  GridRange scaled_range() override {
    GridRange range = lasso_range();
    const Composite penalty = convex_part(1);
    const Terms slopes = penalty.penalties, forces = penalty.group_lengths(loss->gradient());
    range.top = rule.groups.empty() ? range.top / std::max(rule.l1_ratio, 1e-3)
                                    : (slopes > 0).select(forces / slopes, 0).maxCoeff();
    return range;
  }

  double scaled_size() const override {
    return lambda_ > 0 && folded_ == nullptr ? convex_part(1).value(loss->coefficients) : Estimator::scaled_size();
  }
  Vector residuals(const Vector& gradient) const override { return tangent().residuals(loss->coefficients, gradient); }

  const Folded* folded_ = dynamic_cast<const Folded*>(rule.regulariser.get());
};

}  // namespace

std::unique_ptr<Estimator> composite_estimator(Setup setup) {
  return std::make_unique<CompositeEstimator>(std::move(setup));
}

}  // namespace lariat

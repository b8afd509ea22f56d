// Breiman's garrote: a non-negative lasso on the columns times their initial estimates.
#include "solvers/estimators/estimator.hpp"
#include "solvers/lasso/gram_lasso.hpp"

namespace lariat {
namespace {

class Garrote final : public Estimator {
 public:
  explicit Garrote(Setup setup) : Estimator(std::move(setup)), solver_(true) {
    started_ = loss->solve_lasso(lasso_penalties(rule.pilot_lambda / problem.encoding().response_scale));
    const Vector start = loss->coefficients;
    // An unpenalised coefficient may take either sign, so it gets a second, mirrored column.
    for (const Index j : live_columns()) {
      const double unit_size = 1 / loss->spreads[j];
      for (const double value : factors[j] == 0 ? Numbers{unit_size, -unit_size}
                                : start[j] != 0 ? Numbers{start[j]}
                                                : Numbers{}) {
        columns_.push_back(j);
        initial_.push_back(value);
      }
    }
    const Quadratic quadratic = least_squares().quadratic(columns_);
    const Vector initial = as_vector(initial_);
    solver_.set_gram(initial.asDiagonal() * quadratic.gram * initial.asDiagonal());
    linear_ = initial.cwiseProduct(quadratic.linear);
    costs_ = (factors(columns_).array() > 0).select(term_weights(columns_), 0);
  }

 private:
  bool solve(double scaled_lambda) override {
    const bool solved = solver_.solve(linear_, scaled_lambda * costs_);
    loss->coefficients.setZero();
    for (Index k = 0; k < linear_.size(); ++k)
      loss->coefficients[columns_[k]] += solver_.coefficients()[k] * initial_[k];
    return solved && started_;
  }

  GridRange scaled_range() override {
    if (columns_.empty()) return {1, 1e-6};
    solver_.solve(linear_, (costs_.array() > 0).select(Vector::Constant(costs_.size(), kInfinity), 0));
    return {(costs_.array() > 0).select(solver_.gradient(), 0).maxCoeff(), 1e-6};
  }

  double scaled_size() const override { return costs_.dot(solver_.coefficients()); }

  Vector residuals(const Vector& gradient) const override {
    Vector gaps = Vector::Zero(gradient.size());
    for (Index k = 0; k < linear_.size(); ++k) {
      const double excess = (gradient[columns_[k]] * initial_[k] - lambda_ * costs_[k]) / std::abs(initial_[k]);
      gaps[columns_[k]] = std::max(gaps[columns_[k]], solver_.coefficients()[k] > 0 ? std::abs(excess) : excess);
    }
    return gaps;
  }

  GramLasso solver_;
  Indices columns_;
  Numbers initial_;
  Vector linear_, costs_;
  bool started_;
};

}  // namespace

std::unique_ptr<Estimator> garrote_estimator(Setup setup) { return std::make_unique<Garrote>(std::move(setup)); }

}  // namespace lariat

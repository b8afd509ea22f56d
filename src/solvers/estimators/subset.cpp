// The penalty that counts coefficients. The best subset of each size is found once, and lambda picks among them.
#include <set>

#include "solvers/estimators/estimator.hpp"
#include "solvers/lasso/best_subsets.hpp"

namespace lariat {
namespace {

class Subset final : public Estimator {
 public:
  explicit Subset(Setup setup) : Estimator(std::move(setup)), candidates_(screen()) {
    const Index fixed = (factors.array() == 0).count(), room = problem.rows() - 2 - fixed;
    best_ =
        find_best_subsets(beyond_unpenalized(), std::ssize(candidates_) <= room ? std::ssize(candidates_) : room / 2);
  }

  bool is_global() const override { return best_.exact; }

  double within(double bound) override {
    const auto size = static_cast<Index>(std::min(bound, static_cast<double>(best_.losses.size() - 1)));
    adopt(fit(size));
    // The least lambda at which no larger subset wins.
    lambda_ = 0;
    for (Index k = size + 1; k < std::ssize(best_.losses); ++k) lambda_ = std::max(lambda_, gain_per_column(size, k));
    return lambda_ * unit();
  }

 private:
  // A search of thousands of columns is limited to those that the lasso's path takes first.
  Indices screen() {
    constexpr Index kMost = 300;
    const auto is_penalized = [&](Index j) { return is_positive(factors[j]); };
    if (factors.size() <= kMost) return where(factors.size(), is_penalized);
    std::set<Index> seen;
    const auto [top, ratio] = lasso_range();
    for (const double lambda : geometric_grid(top, ratio, 50)) {
      if (std::ssize(seen) < kMost) loss->solve_lasso(lasso_penalties(lambda));
      for (const Index j :
           where(factors.size(), [&](Index k) { return is_penalized(k) && loss->coefficients[k] != 0; }))
        seen.insert(j);
    }
    return {seen.begin(), seen.end()};
  }

  // The candidates on the correlation scale, with the unpenalised columns projected out.
  Quadratic beyond_unpenalized() const {
    Indices columns = candidates_;
    for (const Index j : where(factors.size(), [&](Index k) { return factors[k] == 0; })) columns.push_back(j);
    Quadratic all = least_squares().quadratic(columns);
    const Vector scales = all.gram.diagonal().cwiseSqrt().cwiseInverse();
    all = {scales.asDiagonal() * all.gram * scales.asDiagonal(), scales.cwiseProduct(all.linear), all.constant};
    const Index count = std::ssize(candidates_);
    for (Index k = count; k < scales.size(); ++k) {
      const Vector row = all.gram.row(k);
      if (row[k] < 1e-10) continue;
      all = {all.gram - row * row.transpose() / row[k], all.linear - row * (all.linear[k] / row[k]),
             all.constant - square(all.linear[k]) / row[k] / 2};
    }
    return {all.gram.topLeftCorner(count, count), all.linear.head(count), all.constant};
  }

  double gain_per_column(Index from, Index to) const {
    return (best_.losses[from] - best_.losses[to]) / static_cast<double>(to - from);
  }

  bool fit(Index size) {
    allowed_ = (factors.array() > 0).select(Vector::Constant(factors.size(), kInfinity), 0);
    for (const Index k : best_.members[size]) allowed_[candidates_[k]] = 0;
    return loss->solve_lasso(allowed_);
  }

  bool solve(double scaled_lambda) override {
    const Indices sizes = up_to(std::ssize(best_.losses));
    return fit(
        std::ranges::min(sizes, {}, [&](Index k) { return best_.losses[k] + scaled_lambda * static_cast<double>(k); }));
  }

  GridRange scaled_range() override {
    double top = 0;
    for (Index k = 1; k < std::ssize(best_.losses); ++k) top = std::max(top, gain_per_column(0, k));
    return {top, 1e-6};
  }

  Vector residuals(const Vector& gradient) const override {
    return lasso_residuals(loss->coefficients, gradient, allowed_);
  }

  Indices candidates_;
  BestSubsets best_;
  Vector allowed_;
};

}  // namespace

std::unique_ptr<Estimator> subset_estimator(Setup setup) { return std::make_unique<Subset>(std::move(setup)); }

}  // namespace lariat

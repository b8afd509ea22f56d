#include "solvers/validation/cross_validation.hpp"

#include "base/memory.hpp"
#include "base/text/text.hpp"
#include "runtime/in_order.hpp"

namespace lariat {
namespace {

// Fits with hundreds of predictors cost the most, and are often far past the least error. Without a diagonal Hessian,
// dozens are as expensive.
bool is_overfitting(const Problem& problem, const Estimate& estimate, std::span<const double> errors) {
  const auto least = std::ranges::min_element(errors);
  return errors.back() > 1.25 * *least && errors.end() - least > 10 &&
         (estimate.coefficients.array() != 0).count() > (problem.likelihood().is_coupled() ? 20 : 200);
}

// The error at each lambda, and then the number of fits that did not converge. A fold that stops leaves NaN.
Numbers validate_fold(const Problem& problem, const PenaltyRule& rule, const Folds& folds, Index fold,
                      const Numbers& grid, bool may_stop) {
  const auto estimator = make_estimator(problem, rule, folds.without(fold), Accuracy::for_validation);
  const Problem::ErrorOf error_of = problem.error_on(folds.parts[fold]);
  Numbers out(grid.size() + 1);
  for (std::size_t k = 0; k < grid.size(); ++k) {
    const Estimate& estimate = estimator->at(grid[k]);
    out[k] = error_of(estimate);
    out.back() += estimate.converged ? 0 : 1;
    if (!may_stop || !is_overfitting(problem, estimate, std::span(out).first(k + 1))) continue;
    std::fill(&out[k + 1], &out.back(), kNaN);
    break;
  }
  return out;
}

Curve pool(const Folds& folds, const Numbers& grid, const Numbers& outcomes) {
  const auto table = as_matrix(outcomes.data(), std::ssize(folds.parts), std::ssize(grid) + 1);
  Vector weights(table.rows());
  std::ranges::transform(folds.parts, weights.data(), &Sample::weight);
  Index length = std::ssize(grid);
  while (length > 1 && table.col(length - 1).hasNaN()) --length;
  Curve curve = pool_folds({grid.begin(), grid.begin() + length}, table.leftCols(length), weights);
  curve.unconverged = static_cast<Index>(table.rightCols(1).sum());
  return curve;
}

// One fold is noisy, so a curve that it cut short stands only if all of them together have clearly passed their best.
template <class Validate>
Curve settle_curve(const Numbers& grid, Validate validate) {
  Curve curve = validate(grid, true, "Cross-validating");
  const Index best = curve.choose(LambdaRule::cv);
  const bool passed =
      best + 8 < std::ssize(curve.errors) && curve.errors.back() > curve.errors[best] + curve.standard_errors[best];
  return passed || curve.lambdas.size() == grid.size() ? curve : validate(grid, false, "Cross-validating again");
}

// Separated classes would go on improving for ever, so they stop where glmnet does.
template <class Validate>
Curve whole_curve(const Problem& problem, const Numbers& grid, Grid kind, Validate validate) {
  Curve curve = settle_curve(grid, validate);
  if (kind == Grid::fixed) return curve;
  return extend_curve(std::move(curve), problem.likelihood().is_least_squares() ? kExactFit : 1e-3,
                      [&](const Numbers& more, int round) {
                        return validate(more, false, fmt::format("Extending the grid ({})", round));
                      });
}

bool is_still_falling(const Curve& curve, double floor) {
  const Numbers& errors = curve.errors;
  const Index size = std::ssize(errors);
  return size > 10 && curve.choose(LambdaRule::cv) + 1 == size && errors[size - 11] > 1.002 * errors.back() &&
         errors.back() > floor * errors[0];
}

}  // namespace

Index Curve::choose(LambdaRule rule) const {
  const Index best = std::ranges::min_element(errors) - errors.begin();
  const double limit = errors[best] + (rule == LambdaRule::cv_1se ? standard_errors[best] : 0);
  return std::min(best, std::ranges::find_if(errors, [&](double error) { return error <= limit; }) - errors.begin());
}

void describe(Fields& fields, Curve& curve) {
  fields("lambdas", curve.lambdas);
  fields("errors", curve.errors);
  fields("standard_errors", curve.standard_errors);
  fields("unconverged", curve.unconverged);
}

Curve pool_folds(Numbers lambdas, const Matrix& errors, const Vector& weights) {
  const Vector shares = weights / weights.sum(), means = errors.transpose() * shares;
  const Vector variances = (errors.rowwise() - means.transpose()).cwiseAbs2().transpose() * shares;
  return {std::move(lambdas), numbers_of(means),
          numbers_of((variances / static_cast<double>(errors.rows() - 1)).cwiseSqrt())};
}

Curve extend_curve(Curve curve, double floor, const std::function<Curve(const Numbers&, int)>& validate) {
  constexpr int kMostRounds = 4;
  const Index added = std::ssize(curve.lambdas) / 2;
  for (int round = 1; round <= kMostRounds && is_still_falling(curve, floor); ++round) {
    Numbers grid;
    for (std::size_t k = 9; k < curve.lambdas.size(); k += 10) grid.push_back(curve.lambdas[k]);
    const double last = curve.lambdas.back(), step = curve.lambdas[1] / curve.lambdas[0];
    for (Index k = 1; k <= added; ++k) grid.push_back(last * std::pow(step, k));
    const Curve more = validate(grid, round);
    for (const auto part : {&Curve::lambdas, &Curve::errors, &Curve::standard_errors})
      (curve.*part).insert((curve.*part).end(), (more.*part).end() - added, (more.*part).end());
    curve.unconverged += more.unconverged;
  }
  return curve;
}

Curve cross_validate(const Problem& problem, const PenaltyRule& rule, const Folds& folds, const Numbers& grid) {
  return whole_curve(problem, grid, Grid::extends,
                     [&](const Numbers& lambdas, bool may_stop, const std::string& /*stage*/) {
                       Numbers outcomes;
                       for (Index fold = 0; fold < std::ssize(folds.parts); ++fold) {
                         const Numbers one = validate_fold(problem, rule, folds, fold, lambdas, may_stop);
                         outcomes.insert(outcomes.end(), one.begin(), one.end());
                       }
                       return pool(folds, lambdas, outcomes);
                     });
}

Curve cross_validate(Context& context, Checkpoint& checkpoint, const Problem& problem, const PenaltyRule& rule,
                     Index folds, const Numbers& grid, Grid kind) {
  const Folds split = context.team.decide([&] {
    check_folds(problem, folds);
    return problem.split(context.hardware.cpu(), problem.weights(), folds, context.stream(Purpose::folds), 0);
  });
  return whole_curve(problem, grid, kind, [&](const Numbers& lambdas, bool may_stop, const std::string& stage) {
    const Numbers outcomes = collect(
        context, checkpoint, stage, std::ssize(split.parts),
        [&](Index fold, int /*thread*/) { return validate_fold(problem, rule, split, fold, lambdas, may_stop); });
    return context.team.decide([&] { return pool(split, lambdas, outcomes); });
  });
}

void check_folds(const Problem& problem, Index folds) {
  const Index rarer = problem.rarer_count(problem.weights());
  const char* unit = problem.groups().empty() ? "row" : "group";
  require(rarer > 1, "only one {} {}, so the fold that holds it cannot be predicted. Give `lambda` a number.", unit,
          problem.encoding().has_classes()           ? "is of the rarer class"
          : problem.encoding().family == Family::cox ? "has an event"
                                                     : "has a response above zero");
  const double each = problem.uses_moments() ? square(static_cast<double>(problem.size() + 2)) : 0;
  require_memory(24 * each * static_cast<double>(std::min(folds, problem.rows())), "cross-validation",
                 "Use fewer `folds`");
}

}  // namespace lariat

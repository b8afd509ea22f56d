// Choosing lambda by the error on held-out folds.
#pragma once

#include "runtime/checkpoint.hpp"
#include "solvers/estimators/estimator.hpp"

namespace lariat {

inline constexpr Index kGridSize = 100;
/// The share of a squared error that is left by rounding alone.
inline constexpr double kExactFit = 1e-13;

struct Curve {
  Numbers lambdas, errors, standard_errors;
  Index unconverged = 0;

  /// The position of the least error, or of the largest lambda within one standard error of it.
  Index choose(LambdaRule rule) const;
};

void describe(Fields& fields, Curve& curve);

/// Pools the folds' errors, which have one row for each fold.
Curve pool_folds(Numbers lambdas, const Matrix& errors, const Vector& weights);

/// While the error still falls at the smallest lambda, goes on below it, until the curve turns, levels off or drops to
/// the share `floor` of its start. `validate` gets some of the old lambdas, as warm starts, and then the new ones.
Curve extend_curve(Curve curve, double floor, const std::function<Curve(const Numbers& grid, int round)>& validate);

enum class Grid { fixed, extends };

/// On this thread alone, for work that is itself spread over the team.
Curve cross_validate(const Problem& problem, const PenaltyRule& rule, const Folds& folds, const Numbers& grid);

/// Spreads the folds over the team. Collective, and every rank gets the curve.
Curve cross_validate(Context& context, Checkpoint& checkpoint, const Problem& problem, const PenaltyRule& rule,
                     Index folds, const Numbers& grid, Grid kind = Grid::extends);

/// Refuses folds that these rows cannot fill. For rank 0.
void check_folds(const Problem& problem, Index folds);

}  // namespace lariat

// A posterior's covariance V, as a root R with R R' = V. Its coordinates are each output's coefficients of the scaled
// columns and its level at their centres, in the units of eta, and then any group effects that are not integrated out.
#pragma once

#include "base/record.hpp"
#include "data/encoding/encoding.hpp"
#include "results/posterior_draws.hpp"

namespace lariat {

struct PosteriorSpread {
  /// The rows of R. For each output they match the columns of [X, y, 1], so that the response's is zero.
  std::vector<Matrix> of_columns;
  std::vector<Matrix> of_effects;  ///< For each output and group term. Empty for one that is integrated out.
  Matrix of_chosen;                ///< For the coordinates that may be widened
  Vector means;                    ///< Of the first output's coordinates, in the same order
  double shape = 1;
};

void describe(Fields& fields, PosteriorSpread& spread);

/// A row for each coordinate that may be widened, and a column for each parameter.
struct Coordinates {
  Matrix reads;  ///< Gives the coordinates from a draw
  Matrix moves;  ///< How a draw changes when a coordinate rises by 1
};

/// The active predictors whose errors the rows can judge: all of them, or with few rows to each, the unshrunk ones. If
/// the draws are too few for so many, the clearest effects come first.
Indices judged_columns(const Encoding& encoding, const PosteriorDraws& draws);

/// Those columns' coefficients and the level, for each output.
Coordinates coordinates_of(const Encoding& encoding, const Layout& layout, const Indices& columns);

/// `is_integrated` has an entry for each group term.
PosteriorSpread spread_of(const Encoding& encoding, const PosteriorDraws& draws, const Indices& columns,
                          const std::vector<bool>& is_integrated);

}  // namespace lariat

// The units that a table's rows come in, and the sum of their influences.
#pragma once

#include "model/shared_rows.hpp"
#include "results/checks/check.hpp"
#include "results/errors/influence.hpp"
#include "results/errors/spread.hpp"
#include "runtime/team.hpp"

namespace lariat {

struct Units {
  std::string column;           ///< Empty where each row of the table is one
  Indices rows;                 ///< Of the design, unit after unit
  std::vector<Range> places;    ///< Of each unit among those
  std::vector<bool> is_within;  ///< For each group term: whether each of its levels lies within one unit
};

/// The groups that `fold-by` makes, or else the levels of the outermost grouping, or else the rows. Too few groups are
/// passed over, as they could not show their own spread.
Units units_of(const Design& design);

/// `effect_means` are the posterior means of all group effects. Uses this rank's threads.
Influences sum_influences(Team& team, const FittedRows& fit, const Units& units, const PosteriorSpread& spread,
                          const PosteriorDraws& draws, const Vector& effect_means);

/// The same for some sharded rows, each of which is a unit.
Influences sum_influences(const Encoding& encoding, const EncodedPiece& piece, const PosteriorSpread& spread);

}  // namespace lariat

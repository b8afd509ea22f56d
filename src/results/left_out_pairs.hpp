// Whether events are ranked above the other rows, with both rows of a pair left out of the fit.
//
// Leaving an event out lowers its own prediction, so predictions from different fits would rank events too low. The
// importance weights of the fit without both rows are the product of theirs.
#pragma once

#include "model/response.hpp"

namespace lariat {

/// For each row of the table: the weight of the pairs that it was compared in, and of those that were ranked rightly.
struct PairTally {
  explicit PairTally(std::size_t rows) : pairs(rows), right(rows) {}

  Numbers pairs, right;
};

/// `y` is binary or has times, and each of the table's rows has so many of its rows as `ranges` says. `risks` and
/// `weights` have a row for each of the table's, and a column for each draw. Rows are paired within blocks of a few
/// hundred.
PairTally compare_pairs(const Response& y, const std::vector<Range>& ranges, const Matrix& risks,
                        const Matrix& weights);

}  // namespace lariat

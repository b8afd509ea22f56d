// Predictive mean matching. A row with a gap takes the value of one of the five observed rows whose fitted values are
// nearest to its own. Its own come from a draw of the coefficients, and theirs from the estimate.
#pragma once

#include "base/random/generator.hpp"

namespace lariat {

struct Matching {
  const Matrix& values;  ///< A row for each of the data's, and a column for each feature
  const Indices& predictors;
  Range targets;
  const Indices &seen, &gaps;
};

/// A donor for each of the gaps. `sums` has the products of all the features over the rows that were seen, or is empty.
Indices find_donors(const Matching& matching, const Matrix& sums, Generator& random);

}  // namespace lariat

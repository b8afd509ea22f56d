// Predictive mean matching. A row with a gap takes a value after one of the observed rows whose fitted values are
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

/// For a column whose effect on a measured response depends on other columns. No regression on the response could
/// follow that, so its gaps are filled through the response's own regression (Bartlett and others, 2015).
struct Moderation {
  Index response = 0;
  Indices terms = {};  ///< The column's feature, and its products
  Matrix slopes = {};  ///< Of each of those in the column, for each row
};

/// The gaps must hold earlier values, which the `sums` include. The predictors leave out the response.
Indices find_donors(const Matching& matching, const Moderation& moderation, const Matrix& sums, Generator& random);

}  // namespace lariat

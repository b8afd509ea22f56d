// The columns on which a prior does not depend on a column's zero or a category's baseline. A product is one of centred
// factors, and each level of a shrunken category has a column, the baseline too. They span what the user's columns
// span.
#pragma once

#include "data/encoding/encoding.hpp"
#include "data/encoding/selection.hpp"

namespace lariat {

struct RecodedColumn {
  Index like;  ///< The user's predictor that it replaces, or beside which it is added
  bool is_added;
  std::string name;
  std::map<Index, double> sum;  ///< The weights of the user's predictors, up to a constant
};

/// Those that differ from the user's.
std::vector<RecodedColumn> recoded_columns(const Encoding& encoding, const Table& table, const Selection& chosen);

/// For each effect of each grouping. They are 0 unless a slope is correlated with an intercept, which absorbs them.
Numbers slope_centres(const Encoding& encoding, const Table& table, const Selection& chosen);

}  // namespace lariat

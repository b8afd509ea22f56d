// "One of these few correlated columns matters."
#pragma once

#include "base/algebra/matrix.hpp"

namespace lariat {

struct CredibleSet {
  Indices columns;      ///< In the order in which they joined
  double coverage = 0;  ///< The share of draws with at least one of them
  double purity = 1;    ///< The least size of a correlation between two of them
};

/// `columns` has one to a row, and `models` lists those that are large in each draw. No two sets share a column. The
/// likeliest comes first.
std::vector<CredibleSet> credible_sets(Matrix columns, const std::vector<Indices>& models, const Vector& inclusion,
                                       double level);

}  // namespace lariat

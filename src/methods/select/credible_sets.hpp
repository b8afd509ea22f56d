// "One of these few correlated columns matters."
#pragma once

#include "methods/select/slab_chain.hpp"

namespace lariat {

struct CredibleSet {
  Indices columns;      ///< In the order in which they joined
  double coverage = 0;  ///< The share of draws with at least one of them
  double purity = 1;    ///< The least size of a correlation between two of them
};

/// No two share a column. The likeliest comes first.
std::vector<CredibleSet> credible_sets(const ChainModel& model, const std::vector<ModelDraw>& draws,
                                       const Vector& inclusion, double level);

}  // namespace lariat

// What the rows' weights mean.
#pragma once

#include <span>

#include "base/text/remarks.hpp"
#include "lariat/settings.hpp"

namespace lariat {

/// Results store these. Ambiguous weights are whole numbers, which serve as counts where no error depends on them.
enum class Weighting { counts, relative, ambiguous };

/// Of the weights of the rows in use.
struct WeightCensus {
  double sum = 0, rows = 0;
  bool has_fractions = false;

  void add(const WeightCensus& more);
  double mean() const { return sum / rows; }
};

WeightCensus census_of(std::span<const double> weights);

/// Relative weights are to be divided by their mean, as the note then says.
Weighting choose_weighting(const WeightCensus& census, const ModelSettings& settings, Family family, Remarks remarks);

/// For a command whose errors or estimates depend on how many rows there are.
void require_settled_weights(Weighting weighting, const std::string& column);

}  // namespace lariat

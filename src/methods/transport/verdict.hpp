// Whether a map's weights are good enough.
#pragma once

#include "methods/transport/correction.hpp"

namespace lariat {

struct WeightFacts {
  bool short_run;
  double ess, k, count;
};

WeightFacts weight_facts(const Pilot& pilot, const WeightTally& weights);

/// Why the pilot's weights rule the map out, or nothing.
std::string objection_to(const Pilot& pilot);
std::string objection_to(const Transport& transport);
/// The same for the weights that drawing met. For rank 0.
std::string objection_to(const Transport& transport, const CorrectionReport& correction);

}  // namespace lariat

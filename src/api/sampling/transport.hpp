// Drawing by a transport map: the flow, or ADMM. These are collective, report in the run's result, and give rank 0 the
// draws.
#pragma once

#include "api/job.hpp"
#include "api/sampling/approximator.hpp"
#include "methods/transport/correction.hpp"

namespace lariat {

struct MapOutcome {
  ResultFile contents;
  std::string objection = {};  ///< Why the flow was refused. The contents then have at most its map.
};

/// The settings' prior must be resolved.
MapOutcome sample_by_map(Run& run, const Regression& regression, const SampleSettings& settings,
                         Approximator& approximator);

ResultFile draw_from(Run& run, Sampler& sampler, const DrawSettings& draws, const OutputSettings& output);

}  // namespace lariat

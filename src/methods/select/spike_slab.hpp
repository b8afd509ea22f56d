// Spike-and-slab chains, spread over the team.
#pragma once

#include "methods/select/slab_chain.hpp"
#include "runtime/checkpoint.hpp"

namespace lariat {

struct SlabPosterior {
  std::vector<ModelDraw> draws;  ///< Chain after chain
  Matrix inclusion;              ///< Each chain's probability for each column
  Index sweeps = 0;
};

void describe(Fields& fields, SlabPosterior& posterior);

struct SlabRun {
  Index draws, chains, thin, warmup;
};

/// Collective, and complete on rank 0.
SlabPosterior draw_spike_slab(Context& context, Checkpoint& checkpoint, const ChainModel& model,
                              const SlabSettings& prior, const SlabRun& run);

}  // namespace lariat

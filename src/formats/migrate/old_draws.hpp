// The finished draws of the samplers that format 1 knew, in the data's units, with one from each chain in turn.
#pragma once

#include "formats/migrate/old_run.hpp"

namespace lariat {

/// Of Hamiltonian Monte Carlo, whose every chain was eight short ones.
Numbers hamiltonian_draws(OldRun& run, const Encoding& encoding, const PriorSettings& prior);

/// Of the search among spike-and-slab models, each followed by its model's size and its slab's variance.
Numbers model_draws(OldRun& run, const Encoding& encoding, const PriorSettings& prior);

}  // namespace lariat

// The posterior mode, by cooling Gibbs chains and polishing the best of them.
#pragma once

#include "methods/gibbs/gibbs.hpp"

namespace lariat {

/// Collective. Puts the mode, the objective before and after the polish, and the trace into rank 0's result.
void find_mode(Run& run, const Posterior& posterior, const Encoding& encoding, const AnnealSettings& settings,
               double rate);

}  // namespace lariat

// The posterior mode, by cooling Gibbs chains and polishing the best of them.
#pragma once

#include "methods/gibbs/gibbs.hpp"

namespace lariat {

/// The objective, over the restarts.
struct CoolingStep {
  Index sweep;
  double temperature, best, worst;
};

struct Mode {
  std::vector<CoolingStep> trace;
  Layout layout = {};
  Numbers annealed = {}, polished = {};  ///< In the data's units
  double annealed_objective = kNaN, objective = kNaN, sigma = kNaN;
  double lambda = kNaN;  ///< Of the lasso that has this mode, if one has
  Index sweeps = 0;
  bool converged = true;
};

/// Collective, and complete on rank 0.
Mode find_mode(Context& context, Checkpoint& checkpoint, const Posterior& posterior, const Encoding& encoding,
               const AnnealSettings& settings, double rate);

}  // namespace lariat

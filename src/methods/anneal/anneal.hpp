// The posterior mode, by cooling Gibbs chains and polishing the best of them.
#pragma once

#include "mcmc/driver.hpp"

namespace lariat {

/// The objective, over the restarts.
struct CoolingStep {
  Index sweep;
  double temperature, best, worst;
};

struct Mode {
  std::vector<CoolingStep> trace;
  Point annealed = {}, polished = {};
  double annealed_objective = kNaN, objective = kNaN;
  bool converged = true;
};

/// Of a Gaussian model under the Laplace prior at this fixed `rate`. Collective, and complete on rank 0.
Mode find_mode(Context& context, Checkpoint& checkpoint, const Model& model, const AnnealSettings& settings,
               double rate);

}  // namespace lariat

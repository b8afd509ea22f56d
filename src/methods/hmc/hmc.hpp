// Hamiltonian Monte Carlo for any family, in the coordinates that the fitted Gaussian whitens.
#pragma once

#include "results/draw_table.hpp"
#include "runtime/checkpoint.hpp"
#include "solvers/ep/rate_em.hpp"

namespace lariat {

struct HmcOutcome {
  std::shared_ptr<DrawTable> table;
  double rate;  ///< NaN if it was sampled
  Index warmup, thin, moves;
  double acceptance, stride;
  EmHistory em;
};

/// Every rank has the posterior, with its exact likelihood and a fitted surrogate. Collective, and complete on rank 0.
HmcOutcome draw_by_hmc(Context& context, Checkpoint& checkpoint, const Posterior& posterior, const Encoding& encoding,
                       const SampleSettings& settings);

}  // namespace lariat

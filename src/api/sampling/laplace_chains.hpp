// The Markov chains that `sample` runs where it has no flow, or has one that is not good enough.
#pragma once

#include "api/plan/chain_choice.hpp"
#include "api/run.hpp"
#include "formats/result_file.hpp"
#include "model/regression.hpp"

namespace lariat {

ResultFile sample_by_gibbs(Run& run, const Regression& regression, SampleSettings settings, SweepPlan plan = {});
ResultFile sample_by_hmc(Run& run, const Posterior& posterior, const Encoding& encoding, SampleSettings settings);

/// Whether the settings leave the run free to turn to the general chain of mcmc/, whose sweeps are the faster, and
/// which draws only as long as it must. A checkpoint that began without that choice goes on without it.
bool may_use_engine(Run& run, const Regression& regression, const SampleSettings& settings);

/// For a run that fits no flow. `sweep_rate` is the rate at which sweeps are known to mix well, or 0.
ResultFile sample_without_flow(Run& run, const Regression& regression, SampleSettings settings, bool has_engine,
                               double sweep_rate);
ResultFile sample_instead_of_flow(Run& run, const Regression& regression, const Transport& transport,
                                  const SampleSettings& settings, bool has_engine);

}  // namespace lariat

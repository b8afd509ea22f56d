// What a run of Markov chains did, as a result's named values and warnings. All are for rank 0.
#pragma once

#include "api/run.hpp"
#include "mcmc/driver.hpp"
#include "results/posterior_draws.hpp"

namespace lariat {

void report_chain(Run& run, const Model& model, const ChainRequest& request, const ChainOutcome& outcome);

/// The largest standard error of a mean over the chains, which are the rows. NaN for one chain.
double inclusion_error(const Matrix& inclusion);
inline constexpr double kMostInclusionError = 0.05;

/// Where the chains `must_agree` on which effects are large, a larger error than that fails the run.
void report_inclusion(Run& run, const Matrix& inclusion, bool must_agree);

void report_group_effects(Run& run, const Encoding& encoding, const DrawTable& table, const GroupDraws& groups,
                          double level);

}  // namespace lariat

// Sampling by the Markov chain that takes any model, for the commands that do it.
#pragma once

#include "api/job.hpp"
#include "methods/chains/recordings.hpp"

namespace lariat {

/// With any treatment's fitted values among its columns. Collective.
ChainProblem pose_problem(Run& run, const Regression& regression, const SampleSettings& settings);

struct ChainDraws {
  ResultFile contents;
  DrawTables extra;  ///< Of the caller's own recordings
};

/// Draws, and reports on them in the run's result. The `extra` recordings take a few hundred of the draws. Collective,
/// and complete on rank 0.
ChainDraws sample_by_chain(Run& run, const ChainProblem& problem, const SampleSettings& settings,
                           const std::vector<Recording>& extra = {});

}  // namespace lariat

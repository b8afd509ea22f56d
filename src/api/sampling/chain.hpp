// Sampling by the Markov chain that takes any model, for the commands that do it.
#pragma once

#include "api/job.hpp"
#include "methods/chains/recordings.hpp"

namespace lariat {

/// With any treatment's fitted values among its columns. Collective.
ChainProblem pose_problem(Run& run, const Regression& regression, const ResolvedModel& model,
                          const SampleSettings& settings, std::optional<SummedRows> stand_in = {});

Wishes wishes_of(const Run& run, const SampleSettings& settings);

/// A caller's own recording, of at most so many draws.
struct ExtraRecording {
  Recording recording;
  Index most_draws;
};

struct ChainDraws {
  ResultFile contents;
  DrawTables extra;
  std::shared_ptr<void> kept;  ///< While it lives, the checkpoint holds the draws.
};

/// Draws, and reports on them in the run's result. The settings' prior must be the problem's. Collective, and complete
/// on rank 0.
ChainDraws sample_by_chain(Run& run, const ChainProblem& problem, const SampleSettings& settings,
                           const std::vector<ExtraRecording>& extra = {});

}  // namespace lariat

// Runs chains under any scheme: warm-up, thinning, going on until they have mixed, checkpoints, progress and
// cancellation.
#pragma once

#include "mcmc/scheme.hpp"
#include "results/draw_table.hpp"
#include "runtime/checkpoint.hpp"

namespace lariat {

/// One table of what the chains visit.
struct Recording {
  Layout layout;
  /// It takes one in so many of the thinned iterations.
  Index step = 1;
  /// Fills a row. It runs where the chain does.
  std::function<void(Chain& chain, double* row)> record;
  /// Optional: what the chains that run together do before that, in one pass.
  std::function<void(ChainBatch chains)> prepare = {};
};

inline Layout unnamed_layout(Index width) { return {Names(width), Names(width), {}}; }

using DrawTables = std::vector<std::shared_ptr<DrawTable>>;

struct ChainRequest {
  Index chains = 4;
  Index length = 1000;  ///< Thinned iterations of each chain
  Index warmup = 0;
  Index thin = 0;  ///< 0 to raise it until the chains have mixed
  Wishes wishes;
  std::vector<Recording> recordings;
  /// How many times as long the run should have been. Called on rank 0.
  std::function<double(const DrawTables& tables, const Matrix& inclusion)> shortfall;
  std::string scratch_near;
  std::string stage = "Sampling";
  Index first_thin = 1;  ///< Where it is raised from
  std::function<double(Index iteration)> temperature = [](Index /*iteration*/) { return 1.0; };
  std::optional<Scheme> scheme = {};  ///< One that a longer run has found
};

struct ChainOutcome {
  DrawTables tables;
  Scheme scheme;
  Index warmup = 0, thin = 1, iterations = 0;
  std::vector<ChainState> chains;
  Matrix inclusion;  ///< Each chain's share of iterations in which each effect was large
  double acceptance = kNaN, step_size = kNaN, divergences = 0, singular = 0;
  std::shared_ptr<void> kept = {};  ///< While it lives, the checkpoint holds the finished run.
};

/// Draws that the checkpoint holds without a position are kept as they are, and new chains draw the rest.
/// Collective, and complete on rank 0.
ChainOutcome run_chains(Context& context, Checkpoint& checkpoint, const Model& model, const ChainRequest& request);

}  // namespace lariat

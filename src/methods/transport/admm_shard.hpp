// A worker's training points and their ADMM state, which stay on its device for the whole fit.
// The state of a point is its image under the map plus its scaled dual: one vector and one symmetric matrix.
#pragma once

#include "methods/transport/lasso_step.hpp"
#include "methods/transport/training_set.hpp"
#include "runtime/checkpoint.hpp"

namespace lariat {

inline constexpr double kRelaxation = 1.6;

struct ShardSums {
  Numbers moments;  ///< Means, for the consensus
  double squared_gap = 0, unsolved = 0;
};

class AdmmShard {
 public:
  AdmmShard(Context& context, const TrainingSet& training, const Gaussian& gaussian, const Expansion& shape,
            Solver solver);

  /// Numbers kept per training point.
  static Index state_rows(Index dimension) { return 3 * dimension + kernels::packed_size(dimension) + 1; }

  /// Moves to another prior rate. The state is in whitened coordinates, so it stays a good start.
  void retarget(const Gaussian& gaussian);
  /// The sums for the state as it stands, on rank 0. Collective.
  ShardSums moments() { return sweep(false); }
  /// Solves the lassos, projects the Jacobians and updates the duals, and then the same.
  ShardSums iterate(const Expansion& expansion);

  Checkpoint::Blocks blocks();

 private:
  struct Chunk {
    Range tiles;
    PanelBuffer memory;
    Panel z, used, state, dual;

    Index width() const { return tiles.size() * kTile; }
  };
  struct Workspace {
    PanelBuffer features, image, target, lasso, scratch, tallies;
    Buffer<double> sums;
  };

  void add_chunk(Range tiles);
  void step(const Chunk& chunk, const Workspace& work) const;
  ShardSums sweep(bool stepping);
  Panel tile_state(Index tile) const;

  Context& context_;
  Device& device_;
  const TrainingSet& training_;
  Expansion shape_;
  Solver solver_;
  Index d_, pair_rows_, tile_count_, chunk_tiles_ = 1;
  std::unique_ptr<DeviceBasis> basis_;
  std::optional<LassoStep> lasso_;
  std::vector<Chunk> chunks_;
  std::vector<Workspace> workspaces_;
  PanelBuffer staging_;
};

}  // namespace lariat

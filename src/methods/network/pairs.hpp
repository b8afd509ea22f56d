// This rank's shard of the pairs, in blocks that do not depend on the layout.
#pragma once

#include "base/matrix.hpp"
#include "methods/network/graph.hpp"
#include "runtime/checkpoint.hpp"
#include "runtime/context.hpp"

namespace lariat {

/// What the pairs share, for each parameter.
struct Scales {
  Vector first_means, first_sds, steps;
};

void describe(Fields& fields, Scales& scales);

class Pairs {
 public:
  /// Every matrix has one column for each pair.
  struct Block {
    Range pairs;
    Matrix paths, ties, tally;
    Matrix variances;  ///< Only for a prior that remembers them
  };

  /// One thread's panels, with one row per time.
  struct Scratch {
    Matrix precision, pull, variances, noise, sums;
  };

  using Task = std::function<void(Block&, Scratch&)>;

  /// Over the graph's first `times` times.
  Pairs(Context& context, const Graph& graph, Index times, bool remembers_variances);
  static void require_room(Context& context, const Graph& graph, bool remembers_variances, bool stores);

  Index count() const { return count_; }
  Index times() const { return times_; }
  Index parameters() const { return parameters_; }
  Index directions() const { return parameters_ == 1 ? 1 : 2; }
  kernels::TallyRows tally_rows() const { return {times_, directions()}; }

  kernels::PairStep step(Block& block, Index sweep) const;
  template <class Op>
  void apply(const Op& op) const {
    context_.hardware.cpu().run(op, 1, kTile);
  }

  void for_each(const Task& task);
  /// The task fills the first `rows` rows of its scratch's sums. Rank 0 gets their totals over all pairs.
  Vector sum(Index rows, const Task& task);
  /// Rank 0 visits every pair's tally in order.
  void visit_tallies(const std::function<void(Index pair, const Vector& tally)>& visit);

  /// Flat paths near each pair's own frequency of ties.
  void start_paths();
  /// Adds the paths to the tallies. Rank 0 gets TallyTies's sums.
  Vector tally(double threshold, const Matrix& forecast_steps);
  Checkpoint::Blocks state();

 private:
  Block& own(Index block) { return blocks_[block - shard_.first]; }

  Context& context_;
  Index count_, times_, parameters_;
  Range shard_;
  std::vector<Block> blocks_;
  std::vector<Scratch> scratch_;
};

}  // namespace lariat

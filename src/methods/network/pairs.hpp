// This rank's shard of the pairs, in blocks that do not depend on the layout.
#pragma once

#include "base/algebra/matrix.hpp"
#include "methods/network/histogram.hpp"
#include "methods/network/histories.hpp"
#include "runtime/context.hpp"

namespace lariat {

/// A sampler gives every pair a lane, and tallies the first of each history. A mode needs only those.
class Pairs {
 public:
  /// Every matrix has one column for each lane.
  struct Block {
    Range lanes;
    Vector weights;  ///< The number of pairs that each lane stands for
    Matrix paths, ties, tally;
    Matrix spreads, places, momenta;    ///< Only for a sampler
    std::vector<Histogram> histograms;  ///< Lane by lane, as the tally's probabilities
  };

  /// One thread's panels.
  struct Scratch {
    Matrix precision, score, spreads, noise;  ///< One row per time
    Matrix paths, sums;
  };

  using Task = std::function<void(Block&, Scratch&)>;
  using Visitor = std::function<void(const History&, const Vector& tally, std::span<const Histogram>)>;

  Pairs(Context& context, const Graph& graph, Histories histories, bool sampled);
  /// For the given number of distinct histories.
  static void require_room(Context& context, const Graph& graph, Index histories, bool sampled, bool stores);

  Index count() const { return count_; }
  Index times() const { return times_; }
  Index parameters() const { return parameters_; }
  kernels::TallyRows tally_rows() const { return {times_, parameters_}; }
  Index blocks() const { return blocks_of(lanes_, kTile); }
  Block& own(Index block) { return blocks_[block - shard_.first]; }

  kernels::PairStep step(Block& block, Index sweep) const;
  template <class Op>
  void apply(const Op& op) const {
    context_.hardware.cpu().run(op, 1, op.width);
  }
  /// Standard normals, from a branch of the step's stream.
  void fill_noise(const kernels::PairStep& step, Index branch, Matrix& noise) const;

  void for_each(const Task& task);
  /// The task fills the first `rows` rows of its scratch's sums. Rank 0 gets their totals over all pairs.
  Vector sum(Index rows, const Task& task);

  /// Flat paths near each pair's own frequency of ties.
  void start_paths();
  /// Adds the paths to the tallies, and if `counts` to the histograms. Rank 0 gets TallyTies's sums.
  Vector tally(double threshold, const Matrix& forecast_steps, bool counts);
  /// Frees all but the tallies, to make room for the result.
  void keep_only_tallies();
  /// Rank 0 visits every history.
  void visit_tallies(const Visitor& visit);

 private:
  Range lanes_of(Index block) const;
  Range tallied_of(Index block) const;
  Block make_block(Range lanes, const Indices& history_of_lane) const;
  void count_bins(Block& block, const Matrix& bins) const;

  Context& context_;
  Histories histories_;
  bool sampled_;
  Index count_, lanes_, times_, parameters_;
  Range shard_;
  std::vector<Block> blocks_;
  std::vector<Scratch> scratch_;
};

/// Histograms travel as the bytes of numbers.
inline constexpr Index kHistogramNumbers = sizeof(Histogram) / sizeof(double);
void append_histograms(Numbers& values, std::span<const Histogram> histograms);
std::vector<Histogram> histograms_in(std::span<const double> values);

}  // namespace lariat

// Numbered, weighted proposals from one map, or from a mixture of maps over the prior rate.
// Proposal i depends on the stream and i alone, so any rank can make any of them.
#pragma once

#include "methods/transport/map.hpp"
#include "runtime/context.hpp"
#include "solvers/ep/rate_search.hpp"

namespace lariat {

/// What the weights need when the maps were fitted to a surrogate for the likelihood.
struct Remainder {
  Exact exact;
  Matrix root;
  Vector target;
  double level = 0;

  static Remainder of(const Posterior& posterior) {
    return {posterior.exact, posterior.root, posterior.target, posterior.level};
  }
  /// For points that are columns. The rows are scored on the CPU unless there is a `scorer`.
  Vector log_weights(kernels::CpuDevice& cpu, const Matrix& points, RowScorer* scorer = nullptr) const;
};

struct Mixture {
  std::vector<Map> maps;
  // When the rate is sampled, each map serves an equally wide cell of the log rate, centred on its own.
  double cell_width = 0;
  Numbers probabilities = {1};
  RatePrior prior = {};
  Remainder remainder = {};

  /// Of one proposal.
  Index operations() const;
  /// Whether proposals cost so much that a run should make few more of them than it keeps.
  bool is_expensive() const { return operations() > 1'500'000; }
  bool samples_rate() const { return cell_width > 0; }
  Index dimension() const { return maps.front().gaussian.dimension; }
  /// Added to a proposal's log weight, it makes the mean weight the marginal likelihood.
  double log_scale() const { return maps.front().gaussian.log_integral; }
};

void describe(Fields& fields, Mixture& mixture);

/// A block of proposals. The points stay on the device, and the host gets what it needs to accept or refuse them.
struct Proposals {
  std::unique_lock<std::mutex> turn;  ///< The threads of a rank share one GPU, and one panel of points.
  Panel points;
  Indices columns;  ///< Of each proposal in `points`
  /// A copy of the last rows of `points`, or of them all if there is a remainder.
  Matrix copied = {};
  Numbers log_weights = {};  ///< Never NaN
  Numbers rates = {};
  Numbers penalties = {};  ///< If they were asked for: the sum of |x_j| over the Laplace sites

  double last_coordinate(Index i) const { return copied(copied.rows() - 3, columns[i]); }
};

class Proposer {
 public:
  /// `most` is about the most proposals that will be wanted at once.
  Proposer(Context& context, const Mixture& mixture, Index most, bool wants_penalties);

  /// Block b holds this many proposals, from number b * block_size().
  Index block_size() const { return block_size_; }
  /// The points are valid until the thread's next call. Tasks of Team::gather may call it, on a GPU too.
  Proposals propose(kernels::Stream stream, Index block, int thread);
  /// One variate for each proposal of the block.
  Numbers noise(kernels::Stream stream, Part part, kernels::Law law, Index block) const;

 private:
  struct Workspace {
    PanelBuffer points;  // x, then the log weight and the penalty
    PanelBuffer work, scratch;
  };

  void fill(const Workspace& space, Index map, kernels::Stream stream, Index first, Range columns) const;
  void weigh(Proposals& block) const;
  void propose_mixed(const Workspace& space, kernels::Stream stream, Index number, Proposals& block) const;

  Context& context_;
  const Mixture& mixture_;
  bool wants_penalties_;
  Index block_size_, width_ = 0;
  std::vector<Range> penalized_;  // Runs of sites
  Index penalized_count_ = 0;
  std::vector<std::unique_ptr<DeviceMap>> maps_;
  std::vector<Workspace> workspaces_;
  std::unique_ptr<RowScorer> gpu_scorer_;
};

}  // namespace lariat

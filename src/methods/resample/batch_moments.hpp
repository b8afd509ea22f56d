// The moments of [X, y, 1] for a batch of replicates, one to a column.
#pragma once

#include "methods/resample/row_weights.hpp"
#include "solvers/lasso/weighted_moments.hpp"

namespace lariat {

class BatchMoments {
 public:
  /// Beyond this the products crowd the cache, and one replicate at a time is as fast.
  static bool suits(const Problem& problem) { return problem.uses_moments() && problem.size() <= 300; }

  /// For `most` replicates in all, for each of which the caller needs `more_bytes` of the device's memory.
  BatchMoments(Context& context, const Problem& problem, const RowWeights& weights, Index most, Index more_bytes);

  Index width() const { return width_; }
  Index padded_rows() const { return moments_.padded_rows(); }
  /// All three steps, with the result on the host. It lasts until this thread's next call.
  const Matrix& operator()(Range replicates, int thread);

  /// The first step, on the host. Returns the weights, unless the device draws them.
  const Matrix& draw(Range replicates, int thread);
  /// Queues the sums. This and the next need the device's turn.
  kernels::Panel sum(Range replicates, int thread);
  /// After `sum` on a GPU, the same over the rows that `folds` puts in this fold.
  void sum_fold(kernels::Panel out, kernels::Panel folds, Index fold);

 private:
  struct Space {
    kernels::PanelBuffer weights, chunk_weights, products, sums;
  };

  Hardware& hardware_;
  kernels::Device& device_;
  const RowWeights& weights_;
  bool draws_on_device_;
  kernels::Stream stream_;
  Index entries_, width_;
  WeightedMoments moments_;
  std::vector<Space> spaces_;
  std::vector<Matrix> host_weights_, results_;
};

}  // namespace lariat

// The weight that each replicate gives each row, and the weighted moments of a batch of replicates.
#pragma once

#include "solvers/problem.hpp"

namespace lariat {

class RowWeights {
 public:
  /// `method` is wbb or bootstrap.
  RowWeights(Context& context, const Problem& problem, Method method);

  Vector operator()(Index replicate) const;
  /// Whether they are all Exp(1), which a device can draw for itself.
  bool are_exponential() const {
    return method_ == Method::wbb && problem_.groups().empty() && (problem_.weights().array() == 1).all();
  }

 private:
  Vector resampled_counts(Index replicate) const;
  Vector by_group(Index replicate) const;

  Context& context_;
  const Problem& problem_;
  Method method_;
  Numbers cumulative_;  // Of the rows' own weights, unless they are all 1
};

/// The moments of a batch are one matrix product: the rows' pairwise products times the replicates' weights.
class BatchMoments {
 public:
  /// Beyond this the products crowd the cache, and one replicate at a time is as fast.
  static bool suits(const Problem& problem) { return problem.uses_moments() && problem.size() <= 300; }

  BatchMoments(Context& context, const Problem& problem, const RowWeights& weights, Index most);

  Index width() const { return width_; }
  /// Packed lower triangles, one to a column. It lasts until this thread's next call.
  const Matrix& operator()(Range replicates, int thread);

 private:
  struct Space {
    kernels::PanelBuffer weights, products, sums;
  };

  void draw_on_host(Range replicates, Matrix& weights) const;
  void multiply(Space& space, Range replicates, Matrix& weights, Matrix& out);

  kernels::Device& device_;
  const RowWeights& weights_;
  bool draws_on_device_;
  kernels::Stream stream_;
  Index side_, chunk_, chunks_, width_;
  kernels::PanelBuffer table_;  // Chunk after chunk, each with one row per column of [X, y, 1]
  std::vector<Space> spaces_;
  std::vector<Matrix> host_weights_, results_;
  std::mutex gpu_;
};

}  // namespace lariat

// The ADMM map's training points: antithetic pairs, transformed to have exactly unit covariance.
// They are never sent. Any rank makes any of them from the seed.
#pragma once

#include "methods/transport/basis.hpp"
#include "runtime/context.hpp"

namespace lariat {

class TrainingSet {
 public:
  /// Collective. `count` is even, and more than twice the dimension.
  TrainingSet(Context& context, kernels::Law law, Index dimension, Index count);

  Index count() const { return count_; }
  Index dimension() const { return whitening_.rows(); }
  /// One point per column, for whole tiles. Columns past the last point are zero.
  Matrix points(Range items) const;
  /// The mean of the basis's Gram matrices, on rank 0. Collective.
  Numbers mean_gram(const DeviceBasis& cpu_basis) const;

 private:
  Numbers mean_over_points(const std::function<Numbers(Matrix& points, Index used)>& sum) const;

  Context& context_;
  kernels::Law law_;
  Index count_;
  Matrix whitening_;
};

}  // namespace lariat

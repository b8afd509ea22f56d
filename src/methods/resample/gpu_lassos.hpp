// The lassos of a batch of replicates, and of the folds within them, solved on a GPU. The moments never leave it.
#pragma once

#include "methods/resample/batch_moments.hpp"
#include "methods/resample/bootstrap.hpp"

namespace lariat {

class GpuLassos {
 public:
  struct Fit {
    Estimate estimate;
    double lambda;
  };

  /// Of the GPU's memory, for each replicate. `folds` is 0 without cross-validation.
  static Index bytes_each(const Problem& problem, Index folds);

  GpuLassos(Context& context, const Problem& problem, const PointFit& fit, const SampleSettings& settings, Index folds,
            BatchMoments& moments);

  std::vector<Fit> operator()(Range replicates, int thread);

 private:
  /// One replicate to a column.
  struct Split {
    Matrix fold_of_row, fold_weights;
  };

  Split split(Range replicates, const Matrix& counts) const;
  Matrix term_weights(Range replicates) const;
  void pose(kernels::Panel state, kernels::Panel moments, kernels::Panel held_out, Index width);
  /// Returns the outputs, one replicate to a column.
  Matrix solve_whole(const Vector& lambdas);
  /// Extends `errors_` to this many points of each replicate's grid.
  void validate_through(Index points);
  double choose_lambda(Index replicate, const Vector& fold_weights);
  Vector choose_lambdas(kernels::Panel moments, const Split& split);

  Context& context_;
  kernels::Device& device_;
  const Problem& problem_;
  const PointFit& fit_;
  const SampleSettings& settings_;
  BatchMoments& moments_;
  kernels::LassoRows rows_;
  Index folds_, width_;
  kernels::Buffer<double> penalized_, spreads_, start_;
  kernels::PanelBuffer term_weights_, lambdas_, whole_, fold_of_row_, held_out_, training_, scores_;
  Vector tops_;    // Each replicate's largest lambda, in the scaled problem
  Matrix errors_;  // A row for each point of the grids, and a column for each lasso of `training_`
};

}  // namespace lariat

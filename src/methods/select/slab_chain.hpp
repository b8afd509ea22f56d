// A Markov chain over models, under the spike-and-slab prior.
#pragma once

#include "base/streams.hpp"
#include "methods/select/swept_model.hpp"

namespace lariat {

/// In the scaled problem. It is also all that a chain carries from one sweep to the next.
struct ModelDraw {
  Indices members;  ///< The flat ones first
  Numbers values;
  double sigma = 1, variance = 1;
  double normal = 0;  ///< A spare variate, for an intercept that was integrated out

  void append_to(Numbers& packed) const;
  /// From the front of those.
  static ModelDraw take(std::span<const double>& packed);
  Vector dense(Index size) const;
};

class SlabChain {
 public:
  /// Without a `state` it starts from a few columns at random.
  SlabChain(kernels::CpuDevice& cpu, const SlabData& data, const SlabSettings& prior, kernels::Stream stream,
            const std::optional<ModelDraw>& state);

  /// `steps` updates of the model, between draws of everything else. Sweeps are numbered from 1.
  const ModelDraw& sweep(Index number, Index steps);
  /// For each column, the sum over those steps of its chance of being in the model after them.
  Vector inclusion_sums() const { return inclusion_.row(0).head(model_.size()); }

 private:
  Vector draw_row_weights(Index number) const;
  void move_variance(double step, double uniform);
  double log_prior_odds(Index size) const;
  void step(double choice, double uniform);

  kernels::CpuDevice& cpu_;
  const ChainModel& model_;
  const SlabSettings& prior_;
  kernels::Stream stream_;
  Index flat_;
  SweptModel swept_;
  ModelDraw state_;
  Matrix odds_, inclusion_;
};

}  // namespace lariat

// Gibbs sampling of a trend whose differences have a Laplace or a horseshoe prior.
#pragma once

#include "methods/trend/evidence.hpp"
#include "runtime/context.hpp"

namespace lariat {

/// It runs on the calling thread, and depends on the seed and its own number alone.
class TrendChain {
 public:
  TrendChain(Context& context, const Differences& d, const Observations& data, Prior prior, Index chain);

  void sweep(bool tunes);
  /// A step of stochastic EM: the scale goes to its best value given the local variances.
  void sweep_at_best_scale();

  // In the data's units
  Vector trend() const { return data_.centre + data_.unit * trend_.array(); }
  double sigma() const { return data_.unit * sigma_; }
  double step_scale() const { return sigma() * std::exp(log_scale_); }

 private:
  double log_prior(double log_scale) const;
  void move_scale(bool tunes);
  void draw_given_scale();

  kernels::CpuDevice& cpu_;
  const Observations& data_;
  Prior prior_;
  kernels::Stream stream_;
  NormalTrend current_, proposed_;
  Vector local_, trend_, steps_;
  double log_scale_, sigma_ = 1, step_size_ = 0.5;
  Index sweeps_ = 0;
};

/// The penalty that the Laplace prior amounts to at the scale of highest marginal likelihood.
double lambda_by_em(Context& context, const Differences& d, const Observations& data);

}  // namespace lariat

// A prior on the coefficients, as a mixture of normals. Each is one file in priors/, and one line in shrinkage.cpp.
#pragma once

#include <functional>
#include <memory>

#include "device.hpp"
#include "lariat/settings.hpp"

namespace lariat {

/// A global scale that multiplies every prior precision. Given thousands of coefficients it can hardly move, so a large
/// model also proposes a new one with the coefficients integrated out.
struct GlobalScale {
  double power = 0;                         ///< Precisions go as its power. 0 when there is no such scale.
  std::function<double(double)> log_prior;  ///< Per unit of its logarithm
  double least_precision = 0;               ///< What each precision has besides
  bool has_local_scales = false;            ///< Whether each coefficient has a half-Cauchy one too
};

/// What the chain asks of one update of the scales.
struct ScaleUpdate {
  double temperature = 1;
  bool tempers_scales = false;   ///< For annealing's joint target
  bool wants_precisions = true;  ///< A sampler that draws from the prior itself needs only the global scale.
  double unit = 1;               ///< Of the coefficients
};

class Shrinkage {
 public:
  virtual ~Shrinkage() = default;

  /// Whether it is Laplace, with a rate that can be fixed, estimated or sampled. Only such a prior has sites.
  virtual bool has_rate() const = 0;
  /// Whether its variances are multiples of sigma^2, so that sigma can be drawn with the coefficients integrated out.
  virtual bool scales_with_sigma() const = 0;
  /// Whether a coefficient can be exactly zero. Chains then move among models, and have no scales to draw.
  virtual bool has_spike() const { return false; }
  virtual GlobalScale global_scale() const = 0;
  /// Draws the scales of `width` chains given their coefficients, and sets their precisions.
  virtual void draw_scales(kernels::Device& device, const kernels::ChainStep& step, const ScaleUpdate& update,
                           Index width) const = 0;
};

std::shared_ptr<const Shrinkage> make_shrinkage(const PriorSettings& prior);

}  // namespace lariat

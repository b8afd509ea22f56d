// A prior on the coefficients, as a mixture of normals. Each is one file in priors/, and one line in shrinkage.cpp.
#pragma once

#include <functional>
#include <memory>

#include <array>
#include "base/index.hpp"
#include "base/random/generator.hpp"
#include "base/record.hpp"
#include "lariat/settings.hpp"

namespace lariat {

/// What one chain holds of its prior. A coefficient's variance is a function of the scale and its own local value.
struct PriorState {
  double scale = 1;
  Terms locals;
  double slab = 0, large = 0;  ///< Of a prior with two components: the variance and the count of the large effects
  Terms part_factors = {};     ///< For each of the prior's parts, what multiplies its small effects' variance
};

void describe(Fields& fields, PriorState& state);

/// What the data say of one coefficient given the others: its log likelihood is score b - information b^2 / 2.
struct Evidence {
  double score, information;

  /// The Bayes factor of one prior variance against another.
  double ratio(double variance, double against) const {
    const double one = 1 / (1 + information * variance), other = 1 / (1 + information * against);
    return std::sqrt(one / other) * std::exp(std::min(square(score) * (variance * one - against * other) / 2, 300.0));
  }
};

/// For each of some coefficients, the two local values between which a sweep chooses, with that coefficient integrated
/// out. It takes the second where the log Bayes factor for it, plus any log odds of a large effect, is above the cut.
struct LocalChoices {
  std::array<Terms, 2> locals, variances;
  Terms cuts;
};

/// A move of the scale together with the coefficients that it alone pins down.
struct Rescaling {
  Terms follows;  ///< 1 for each coefficient that is multiplied by the root of the scale's factor, or 0
  /// What the move adds to the log density, Jacobian included, beside the scale's own prior. Of the factor's log.
  std::function<double(double)> log_ratio;
};

/// What chains in lanes ask of one update of the scales.
struct ScaleUpdate {
  double temperature = 1;
  bool tempers_scales = false;   ///< For annealing's joint target
  bool wants_precisions = true;  ///< A sampler that draws from the prior itself needs only the global scale.
};

/// Coefficients and their variances are in units of sigma, if the prior scales with it. A new prior needs only the
/// first two functions.
class Shrinkage {
 public:
  virtual ~Shrinkage() = default;

  /// Draws the local values and any hyperparameters, given the coefficients.
  virtual void update(PriorState& state, const Terms& coefficients, Generator& random) const = 0;
  /// Per unit of the scale's logarithm, given the local values.
  virtual double log_scale_prior(double scale) const = 0;

  /// For a chain that pays dearly for each change of the local values: a step that forgets the present ones sooner. It
  /// may leave the scale as it is.
  virtual void overrelax(PriorState& state, const Terms& coefficients, Generator& random) const {
    update(state, coefficients, random);
  }

  virtual bool learns_scale() const { return true; }
  /// A coefficient's variance, if the prior learns nothing and has one.
  virtual double fixed_variance() const { return kNaN; }
  virtual bool scales_with_sigma() const { return true; }
  virtual double variance(const PriorState& state, Index j) const { return state.scale * state.locals[j]; }
  /// The same, for any local values.
  virtual Terms variances(const PriorState& state, const Terms& locals) const { return state.scale * locals; }
  /// A state near these coefficients, which are a ridge fit under this variance. It may set some of them to zero.
  virtual PriorState start(Terms& coefficients, double variance) const;

  /// Whether sweeps change the local values.
  virtual bool redraws_locals() const { return false; }
  /// Each choice is a reversible step. `information` is that of each of these coefficients. By default none changes.
  virtual LocalChoices choices(const PriorState& state, Range places, const Terms& information,
                               Generator& random) const;
  /// For the route through the rows: a reversible step of one local value, with its coefficient integrated out.
  virtual void redraw_local(PriorState& /*state*/, Index /*j*/, Evidence /*evidence*/, Generator& /*random*/) const {}
  /// `information` is that of a typical coefficient. By default they all follow.
  virtual Rescaling rescaling(const PriorState& state, const Terms& coefficients, double information,
                              Generator& random) const;
  virtual void rescale(PriorState& state, const Terms& /*follows*/, double factor) const { state.scale *= factor; }

  /// Runs of coefficients whose small effects have a variance of their own. Most priors have none, and treat all alike.
  virtual std::span<const Range> parts() const { return {}; }
  bool treats_alike(Index j, Index k) const {
    return std::ranges::all_of(parts(), [&](Range part) { return part.contains(j) == part.contains(k); });
  }
  /// The same move for one part's factor, whose own prior is in the ratio.
  virtual Rescaling part_rescaling(const PriorState& /*state*/, const Terms& /*coefficients*/, Index /*part*/) const {
    return {};
  }

  /// Whether it is Laplace, with a rate that can be fixed, estimated or sampled. Only such a prior has sites.
  virtual bool has_rate() const { return false; }
  /// Whether each local value is 1 for a large effect, and otherwise 0.
  virtual bool has_inclusion() const { return false; }
  /// The prior odds of that for one of `count` effects, when so many `others` are large.
  virtual double odds_of_another(double /*others*/, Index /*count*/) const { return 0; }
  /// Whether the state's `slab` is unknown, and its prior per unit of its logarithm.
  virtual bool learns_slab() const { return false; }
  virtual double log_slab_prior(double /*slab*/) const { return 0; }
  /// A further factor of the prior of these three, which ties them together.
  virtual double log_share_prior(double /*scale*/, double /*slab*/, double /*large*/) const { return 0; }

  // The same priors with that factor, given the rest of the state.
  double log_prior_of_scale(const PriorState& state, double scale) const {
    return log_scale_prior(scale) + log_share_prior(scale, state.slab, state.large);
  }
  double log_prior_of_slab(const PriorState& state, double slab) const {
    return log_slab_prior(slab) + log_share_prior(state.scale, slab, state.large);
  }
  double odds_given(const PriorState& state, double others) const {
    return odds_of_another(others, state.locals.size()) *
           std::exp(log_share_prior(state.scale, state.slab, others + 1) -
                    log_share_prior(state.scale, state.slab, others));
  }
  double odds_of_large(const PriorState& state, Index j) const {
    return odds_given(state, state.large - state.locals[j]);
  }
  /// Whether the others are then exactly zero. If not, the scale is the variance that all effects share.
  virtual bool has_spike() const { return false; }

  /// Optional: a kernel for the Gibbs samplers that keep one chain in each lane or each thread of a GPU.
  virtual bool has_kernel() const { return false; }
  /// Draws the scales of `width` chains given their coefficients, and sets their precisions.
  virtual void draw_scales(kernels::Device& /*device*/, const kernels::ChainStep& /*step*/,
                           const ScaleUpdate& /*update*/, Index /*width*/) const {}
};

/// Laplace, unless another was named.
inline Prior kind_of(const PriorSettings& prior) { return prior.kind.value_or(Prior::laplace); }

/// The size of the model, on which some defaults depend.
struct PriorShape {
  double rows = 1, predictors = 1;
  std::vector<Range> parts = {};          ///< None, or shared effects and then each environment's deviations from them
  double separable_variance = kInfinity;  ///< The noise's on the scale of eta, where the response is a class
};

std::shared_ptr<const Shrinkage> make_shrinkage(const PriorSettings& prior, const PriorShape& shape = {});

/// Of a variance whose root is half-Cauchy, per unit of its logarithm.
inline double log_half_cauchy(double variance) { return std::log(variance) / 2 - std::log1p(variance); }

}  // namespace lariat

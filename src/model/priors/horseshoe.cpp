// beta / sigma is normal, with an sd that is a global half-Cauchy scale times a local one. A slab adds to the
// precision, so that large effects have normal tails (Piironen and Vehtari, 2017).
#include <numbers>

#include "base/algebra/elementwise.hpp"
#include "model/shrinkage.hpp"

namespace lariat {
namespace {

class HorseshoePrior final : public Shrinkage {
 public:
  explicit HorseshoePrior(std::optional<double> slab) : least_precision_(slab ? 1 / square(*slab) : 0) {}

  // The scale and the local values are squares of the half-Cauchy ones.
  double variance(const PriorState& state, Index j) const override { return with_slab(state.scale * state.locals[j]); }
  Terms variances(const PriorState& state, const Terms& locals) const override {
    return locals.unaryExpr([&](double local) { return with_slab(state.scale * local); });
  }
  double log_scale_prior(double scale) const override { return log_half_cauchy(scale); }

  // Makalic and Schmidt's (2016) conjugate steps. Under a slab they miss a factor, and so are only proposals.
  void update(PriorState& state, const Terms& coefficients, Generator& random) const override {
    const Terms halves = coefficients.square() / 2,
                locals = random.variates(kernels::Variate::local_scale, state.locals, halves / state.scale);
    for (Index j = 0; j < locals.size(); ++j) {
      if (least_precision_ == 0 ||
          random.uniform() * slab_factor(state.scale * state.locals[j]) < slab_factor(state.scale * locals[j]))
        state.locals[j] = locals[j];
    }
    const double auxiliary = -std::log(random.uniform()) / (1 + 1 / state.scale),
                 scale = (auxiliary + (halves / state.locals).sum()) /
                         random.gamma(static_cast<double>(locals.size() + 1) / 2);
    const auto log_factors = [&](double at) { return (1 + least_precision_ * at * state.locals).log().sum() / 2; };
    if (least_precision_ == 0 || random.accepts(log_factors(scale) - log_factors(state.scale))) state.scale = scale;
  }

  // Given a coefficient near zero its scale is tiny, and given that scale it stays near zero. So half the proposals
  // come from the prior, and half from where the data can see the coefficient.
  bool redraws_locals() const override { return true; }
  LocalChoices choices(const PriorState& state, Range places, const Terms& information,
                       Generator& random) const override {
    const Index count = places.size();
    const Terms visible = 10 / (state.scale * information + 1e-100), now = state.locals.segment(places.first, count);
    const Terms cauchy = (std::numbers::pi * (random.uniforms(count) - 0.5)).tan(),
                proposed = cauchy.square() * (random.uniforms(count) < 0.5).select(1, visible);
    const auto proposal_over_prior = [&](const Terms& at) -> Terms {
      return 1 + visible.sqrt() * (1 + at) / (visible + at);
    };
    return {{now, proposed},
            {variances(state, now), variances(state, proposed)},
            log_of(random.uniforms(count) * proposal_over_prior(proposed) / proposal_over_prior(now))};
  }

  // Coefficients that the data cannot see follow the scale, and the others keep their variance. Which is which is
  // drawn, and that chance enters the ratio.
  Rescaling rescaling(const PriorState& state, const Terms& coefficients, double information,
                      Generator& random) const override {
    const Terms raw = state.scale * state.locals;
    const Terms follows =
        raw.unaryExpr([&](double own) { return random.uniform() * (1 + information * own) < 1 ? 1.0 : 0.0; });
    const Indices moved = where(raw.size(), [&](Index j) { return follows[j] > 0; }),
                  held = where(raw.size(), [&](Index j) { return follows[j] == 0; });
    return {follows, [this, information, variances = Terms(raw(moved)), energy = coefficients(moved).square().sum(),
                      locals = Terms(state.locals(held))](double log_factor) {
              const double factor = std::exp(log_factor);
              const double of_slab = least_precision_ == 0 ? 0
                                                           : sum_of_logs(1 + least_precision_ * factor * variances) -
                                                                 least_precision_ * factor * energy;
              return of_slab / 2 - sum_of_logs(1 + information * factor * variances) -
                     static_cast<double>(locals.size()) * log_factor / 2 - sum_of_logs(1 + locals / factor);
            }};
  }

  void rescale(PriorState& state, const Terms& follows, double factor) const override {
    state.scale *= factor;
    state.locals *= follows + (1 - follows) / factor;
  }

  bool has_kernel() const override { return true; }
  void draw_scales(kernels::Device& device, const kernels::ChainStep& step, const ScaleUpdate& /*update*/,
                   Index width) const override {
    device.run(kernels::DrawHorseshoeScales{step, least_precision_}, 1, width);
  }

 private:
  double with_slab(double variance) const { return variance / (1 + least_precision_ * variance); }
  double slab_factor(double variance) const { return std::sqrt(1 + least_precision_ * variance); }

  // Of numbers that are at least 1, with one logarithm for many of them.
  static double sum_of_logs(const Terms& values) {
    double sum = 0, product = 1;
    for (const double value : values) {
      if ((product *= value) > 1e100) sum += std::log(std::exchange(product, 1));
    }
    return sum + std::log(product);
  }

  double least_precision_;
};

}  // namespace

std::shared_ptr<const Shrinkage> horseshoe_prior(const PriorSettings& prior) {
  return std::make_shared<HorseshoePrior>(prior.slab_scale);
}

}  // namespace lariat

// Park and Casella's prior: beta / sigma is Laplace with rate R, and R^2 may have a gamma prior.
#include <array>

#include "base/index.hpp"
#include "model/shrinkage.hpp"

namespace lariat {
namespace {

class LaplacePrior final : public Shrinkage {
 public:
  explicit LaplacePrior(const PriorSettings& prior)
      : samples_rate_(prior.rule == RateRule::sample),
        fixed_(prior.rate),
        shape_(prior.gamma_shape),
        rate_(prior.gamma_rate) {}

  // The scale is 1 / R^2, and each local value is exponential with mean 2. The rate is drawn with those integrated out.
  void update(PriorState& state, const Terms& coefficients, Generator& random) const override {
    const Terms sizes = coefficients.abs();
    const double order = static_cast<double>(sizes.size()) + 2 * shape_;
    const double rate =
        samples_rate_ ? random.variate(kernels::Variate::half_normal, rate_, sizes.sum(), order) : fixed_;
    state.scale = 1 / square(rate);
    state.locals = draw_locals(rate * sizes, random);
  }

  // Each value takes the opposite rank among itself and some fresh draws (Neal's ordered overrelaxation, 1998).
  void overrelax(PriorState& state, const Terms& coefficients, Generator& random) const override {
    constexpr Index kDraws = 5;
    const Terms sizes = coefficients.abs() / std::sqrt(state.scale),
                drawn = draw_locals(sizes.replicate(kDraws, 1), random);
    for (Index j = 0; j < sizes.size(); ++j) {
      std::array<double, kDraws + 1> all{state.locals[j]};
      for (Index k = 0; k < kDraws; ++k) all[k + 1] = drawn[k * sizes.size() + j];
      const Index below = std::ranges::count_if(all, [&](double own) { return own < state.locals[j]; });
      std::ranges::sort(all);
      state.locals[j] = all[kDraws - below];
    }
  }

  // Sweeps do well enough without this, and only the route through the rows asks for it.
  void redraw_local(PriorState& state, Index j, Evidence evidence, Generator& random) const override {
    const auto log_density = [&](double step) {
      const double local = state.locals[j] * std::exp(step), variance = state.scale * local,
                   spread = 1 + evidence.information * variance;
      return step + (square(evidence.score) * variance / spread - std::log(spread) - local) / 2;
    };
    state.locals[j] *= std::exp(random.slice(log_density, 3));
  }

  PriorState start(Terms& coefficients, double variance) const override {
    return Shrinkage::start(coefficients, samples_rate_ ? variance : 1 / square(fixed_));
  }

  double log_scale_prior(double scale) const override { return -shape_ * std::log(scale) - rate_ / scale; }
  bool learns_scale() const override { return samples_rate_; }

  double fixed_variance() const override { return samples_rate_ ? kNaN : 2 / square(fixed_); }
  bool has_rate() const override { return true; }
  bool has_kernel() const override { return true; }

  void draw_scales(kernels::Device& device, const kernels::ChainStep& step, const ScaleUpdate& update,
                   Index width) const override {
    if (samples_rate_) device.run(kernels::DrawRate{step, shape_, rate_}, 1, width);
    if (update.wants_precisions)
      device.run(kernels::DrawLaplaceScales{step, update.temperature, update.tempers_scales}, 1, width);
  }

 private:
  static Terms draw_locals(const Terms& sizes, Generator& random) {
    return random.variates(kernels::Variate::inverse_gaussian, sizes).inverse().max(1e-30);
  }

  bool samples_rate_;
  double fixed_, shape_, rate_;
};

}  // namespace

std::shared_ptr<const Shrinkage> laplace_prior(const PriorSettings& prior) {
  return std::make_shared<LaplacePrior>(prior);
}

}  // namespace lariat

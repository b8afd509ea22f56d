// beta / sigma is zero or normal. The normal's variance is the scale.
#include "model/priors/two_components.hpp"

namespace lariat {
namespace {

class SpikeSlabPrior final : public TwoComponents {
 public:
  SpikeSlabPrior(const SlabSettings& slab, const PriorShape& shape)
      : TwoComponents(slab, shape, 1, 1 + shape.predictors / 10, 0.01),
        first_size_(static_cast<Index>(std::min(shape.rows / 4, 10.0))) {}

  void update(PriorState& state, const Terms& coefficients, Generator& random) const override {
    if (!learns_scale()) return;
    const double squares = coefficients.square().sum();
    state.scale *= std::exp(random.slice(
        [&](double step) {
          const double slab = state.scale * std::exp(step);
          return log_prior_of_scale(state, slab) + log_normal(state.large, squares, slab);
        },
        2));
  }

  double log_scale_prior(double scale) const override { return log_slab_prior(scale); }
  double log_share_prior(double scale, double /*slab*/, double large) const override {
    return log_prior_of_total(large * scale);
  }
  bool learns_scale() const override { return !slab_.variance; }
  bool has_spike() const override { return true; }

  PriorState start(Terms& coefficients, double /*variance*/) const override {
    Indices order = up_to(coefficients.size());
    std::ranges::stable_sort(order, std::greater(), [&](Index j) { return std::abs(coefficients[j]); });
    order.resize(std::min(std::ssize(order), first_size_));
    Terms locals = Terms::Zero(coefficients.size());
    locals(order) = 1;
    coefficients *= locals;
    return {first_slab(), locals, 0, locals.sum()};
  }

 private:
  Terms small_variances(const PriorState& /*state*/, Range places) const override { return Terms::Zero(places.size()); }
  double slab_of(const PriorState& state) const override { return state.scale; }

  Index first_size_;
};

}  // namespace

std::shared_ptr<const Shrinkage> spike_slab_prior(const PriorSettings& prior, const PriorShape& shape) {
  return std::make_shared<SpikeSlabPrior>(prior.slab, shape);
}

}  // namespace lariat

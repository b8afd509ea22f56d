// Every effect is small, and some are large too (Zhou, Carbonetto and Stephens, 2013). The scale is the small effects'
// variance, a / p, where a is their total over the noise's.
#include "model/priors/two_components.hpp"

namespace lariat {
namespace {

class MixturePrior final : public TwoComponents {
 public:
  MixturePrior(const PriorSettings& prior, PriorShape shape)
      : TwoComponents(prior.slab, 0.5, 1 + shape.predictors / 20, std::min(0.01, 5 / shape.rows)),
        total_(prior.small_variance),
        predictors_(shape.predictors) {}

  void update(PriorState& state, const Terms& coefficients, Generator& random) const override {
    const double large = (state.locals * coefficients.square()).sum(),
                 small = ((1 - state.locals) * coefficients.square()).sum(),
                 count = static_cast<double>(coefficients.size()) - state.large;
    const auto log_density = [&](double scale, double slab) {
      return log_normal(count, small, scale) + log_normal(state.large, large, scale + slab);
    };
    const auto of_scale = [&](double step) {
      return log_scale_prior(state.scale * std::exp(step)) + log_density(state.scale * std::exp(step), state.slab);
    };
    const auto of_slab = [&](double step) {
      return log_slab_prior(state.slab * std::exp(step)) + log_density(state.scale, state.slab * std::exp(step));
    };
    if (learns_scale()) state.scale *= std::exp(random.slice(of_scale, 1));
    if (learns_slab()) state.slab *= std::exp(random.slice(of_slab, 2));
  }

  double log_scale_prior(double scale) const override {
    return std::log(scale) / 2 - 1.5 * std::log1p(predictors_ * scale);
  }
  bool learns_scale() const override { return !total_; }

  bool learns_slab() const override { return !slab_.variance; }

  PriorState start(Terms& coefficients, double variance) const override {
    return {total_ ? *total_ / predictors_ : variance, Terms::Zero(coefficients.size()), first_slab(), 0};
  }

  Rescaling rescaling(const PriorState& state, const Terms& coefficients, double /*information*/,
                      Generator& /*random*/) const override {
    return {1 - state.locals, [count = state.large, squares = (state.locals * coefficients.square()).sum(),
                               scale = state.scale, slab = state.slab](double log_factor) {
              return log_normal(count, squares, scale * std::exp(log_factor) + slab);
            }};
  }

 private:
  double variance_if(const PriorState& state, double is_large) const override {
    return state.scale + is_large * state.slab;
  }

  std::optional<double> total_;
  double predictors_;
};

}  // namespace

std::shared_ptr<const Shrinkage> mixture_prior(const PriorSettings& prior, PriorShape shape) {
  return std::make_shared<MixturePrior>(prior, shape);
}

}  // namespace lariat

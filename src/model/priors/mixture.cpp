// Every effect is small, and some are large too (Zhou, Carbonetto and Stephens, 2013). The scale is the small effects'
// variance, a / p, where a is their total over the noise's. Where the coefficients come in parts, each part's small
// effects have that times a factor, whose root is half-normal.
#include "model/priors/two_components.hpp"

namespace lariat {
namespace {

class MixturePrior final : public TwoComponents {
 public:
  MixturePrior(const PriorSettings& prior, const PriorShape& shape)
      : TwoComponents(prior.slab, shape, 0.5, 1 + shape.predictors / 20, std::min(0.01, 5 / shape.rows)),
        total_(prior.small_variance),
        predictors_(shape.parts.empty() ? shape.predictors : 2 * static_cast<double>(shape.parts[0].size())),
        parts_(shape.parts) {}

  void update(PriorState& state, const Terms& coefficients, Generator& random) const override {
    const std::vector<Squares> all = squares_of(state, coefficients);
    const auto slice = [&](double& value, double width, const auto& log_prior) {
      const double before = value;
      const double step = random.slice(
          [&](double by) {
            value = before * std::exp(by);
            return log_prior(value) + log_density(state, all);
          },
          width);
      value = before * std::exp(step);
    };
    if (learns_scale()) slice(state.scale, 1, [&](double scale) { return log_prior_of_scale(state, scale); });
    if (learns_slab()) slice(state.slab, 2, [&](double slab) { return log_prior_of_slab(state, slab); });
    for (double& factor : state.part_factors) slice(factor, 1, log_factor_prior);
    if (learns_scale() && !parts_.empty()) trade_scale_for_factors(state, random);
  }

  double log_scale_prior(double scale) const override {
    return std::log(scale) / 2 - 1.5 * std::log1p(predictors_ * scale);
  }
  bool learns_scale() const override { return !total_; }

  double log_share_prior(double scale, double slab, double large) const override {
    return log_prior_of_total(predictors_ * scale + large * slab);
  }

  bool learns_slab() const override { return !slab_.variance; }

  PriorState start(Terms& coefficients, double variance) const override {
    return {total_ ? *total_ / predictors_ : variance, Terms::Zero(coefficients.size()), first_slab(), 0,
            Terms::Ones(std::ssize(parts_))};
  }

  Rescaling rescaling(const PriorState& state, const Terms& coefficients, double /*information*/,
                      Generator& /*random*/) const override {
    return {1 - state.locals, [all = squares_of(state, coefficients), small = part_variances(state),
                               slab = state.slab](double log_factor) {
              double sum = 0;
              for (Index k = 0; k < small.size(); ++k) sum += all[k].of_large(small[k] * std::exp(log_factor), slab);
              return sum;
            }};
  }

  std::span<const Range> parts() const override { return parts_; }

  Rescaling part_rescaling(const PriorState& state, const Terms& coefficients, Index part) const override {
    const Range own = parts_[part];
    Terms follows = Terms::Zero(coefficients.size());
    follows.segment(own.first, own.size()) = 1 - state.locals.segment(own.first, own.size());
    return {follows, [squares = squares_of(state, coefficients)[part], factor = state.part_factors[part],
                      scale = state.scale, slab = state.slab](double log_factor) {
              const double moved = factor * std::exp(log_factor);
              return log_factor_prior(moved) + squares.of_large(scale * moved, slab);
            }};
  }

 private:
  // Of one part's coefficients, or without parts, of them all.
  struct Squares {
    double small_count, small, large_count, large;

    double of_large(double variance, double slab) const { return log_normal(large_count, large, variance + slab); }
  };

  static double log_factor_prior(double factor) { return (std::log(factor) - factor) / 2; }

  Terms part_variances(const PriorState& state) const {
    return parts_.empty() ? Terms::Constant(1, state.scale) : Terms(state.scale * state.part_factors);
  }

  std::vector<Squares> squares_of(const PriorState& state, const Terms& coefficients) const {
    std::vector<Squares> all;
    for (const Range part : parts_.empty() ? std::vector<Range>{{0, coefficients.size()}} : parts_) {
      const auto is_large = state.locals.segment(part.first, part.size());
      const auto squares = coefficients.segment(part.first, part.size()).square();
      all.push_back(
          {(1 - is_large).sum(), ((1 - is_large) * squares).sum(), is_large.sum(), (is_large * squares).sum()});
    }
    return all;
  }

  double log_density(const PriorState& state, const std::vector<Squares>& all) const {
    double sum = 0;
    for (Index k = 0; const Squares& own : all) {
      const double variance = state.scale * (parts_.empty() ? 1 : state.part_factors[k++]);
      sum += log_normal(own.small_count, own.small, variance) + own.of_large(variance, state.slab);
    }
    return sum;
  }

  // Only the priors tell the two apart.
  void trade_scale_for_factors(PriorState& state, Generator& random) const {
    const double growth = std::exp(random.slice(
        [&](double by) {
          return log_prior_of_scale(state, state.scale * std::exp(by)) +
                 (state.part_factors * std::exp(-by)).unaryExpr(&log_factor_prior).sum();
        },
        2));
    state.scale *= growth;
    state.part_factors /= growth;
  }

  Terms small_variances(const PriorState& state, Range places) const override {
    Terms all = Terms::Constant(places.size(), state.scale);
    for (Index k = 0; k < std::ssize(parts_); ++k) {
      const Index first = std::max(places.first, parts_[k].first), last = std::min(places.last, parts_[k].last);
      if (first < last) all.segment(first - places.first, last - first) *= state.part_factors[k];
    }
    return all;
  }
  double slab_of(const PriorState& state) const override { return state.slab; }

  std::optional<double> total_;
  double predictors_;
  std::vector<Range> parts_;
};

}  // namespace

std::shared_ptr<const Shrinkage> mixture_prior(const PriorSettings& prior, const PriorShape& shape) {
  return std::make_shared<MixturePrior>(prior, shape);
}

}  // namespace lariat

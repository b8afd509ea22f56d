// What priors share under which each effect is either large or not.
#pragma once

#include "base/algebra/elementwise.hpp"
#include "model/shrinkage.hpp"

namespace lariat {

class TwoComponents : public Shrinkage {
 public:
  /// The chance of a large effect is Beta(`for_large`, `against_large`) and integrated out, unless `slab` fixes it.
  TwoComponents(const SlabSettings& slab, const PriorShape& shape, double for_large, double against_large,
                double least_slab)
      : slab_(slab),
        for_large_(for_large),
        against_large_(against_large),
        least_slab_(least_slab),
        separable_variance_(shape.separable_variance),
        share_power_(slab.variance || slab.inclusion
                         ? 0
                         : kMostSharePower * shape.predictors / (shape.predictors + shape.rows)) {}

  bool has_inclusion() const final { return true; }
  bool redraws_locals() const final { return true; }

  double odds_of_another(double others, Index count) const final {
    if (slab_.inclusion) return *slab_.inclusion / (1 - *slab_.inclusion);
    return (for_large_ + others) / (against_large_ + std::max(static_cast<double>(count) - 1 - others, 0.0));
  }

  // The cuts are logistic, which makes each choice a draw from the conditional.
  LocalChoices choices(const PriorState& state, Range places, const Terms& /*information*/,
                       Generator& random) const final {
    const Terms uniforms = random.uniforms(places.size());
    const auto all = [&](double value) -> Terms { return Terms::Constant(places.size(), value); };
    const Terms small = small_variances(state, places);
    return {{all(0), all(1)}, {small, small + slab_of(state)}, log_of(uniforms / (1 - uniforms))};
  }

  double variance(const PriorState& state, Index j) const final {
    return small_variances(state, {j, j + 1})[0] + state.locals[j] * slab_of(state);
  }
  Terms variances(const PriorState& state, const Terms& locals) const final {
    return small_variances(state, {0, locals.size()}) + slab_of(state) * locals;
  }

  double log_slab_prior(double slab) const final {
    return slab >= least_slab_ && slab <= kMostSlab ? log_half_cauchy(slab) : -kInfinity;
  }

 protected:
  virtual Terms small_variances(const PriorState& state, Range places) const = 0;
  /// What a large effect's variance has beside that.
  virtual double slab_of(const PriorState& state) const = 0;

  double first_slab() const { return slab_.variance.value_or(0.1); }

  /// Of the sum of the effects' variances. Many columns can separate any classes, and the data then set no upper limit
  /// on it. So the prior has a power of the share of the variance that the noise keeps.
  double log_prior_of_total(double total) const { return -share_power_ * std::log1p(total / separable_variance_); }

  /// Of so many normal values, whose squares have this sum.
  static double log_normal(double count, double squares, double variance) {
    return -(count * std::log(variance) + squares / variance) / 2;
  }

  static constexpr double kMostSlab = 30, kMostSharePower = 2.5;
  SlabSettings slab_;

 private:
  double for_large_, against_large_, least_slab_, separable_variance_, share_power_;
};

}  // namespace lariat

// What priors share under which each effect is either large or not.
#pragma once

#include "model/shrinkage.hpp"

namespace lariat {

class TwoComponents : public Shrinkage {
 public:
  /// The chance of a large effect is Beta(`for_large`, `against_large`) and integrated out, unless `slab` fixes it.
  TwoComponents(const SlabSettings& slab, double for_large, double against_large, double least_slab)
      : slab_(slab), for_large_(for_large), against_large_(against_large), least_slab_(least_slab) {}

  bool has_inclusion() const final { return true; }
  bool redraws_locals() const final { return true; }

  double odds_of_another(double others, Index count) const final {
    if (slab_.inclusion) return *slab_.inclusion / (1 - *slab_.inclusion);
    return (for_large_ + others) / (against_large_ + std::max(static_cast<double>(count) - 1 - others, 0.0));
  }

  void redraw_local(PriorState& state, Index j, Evidence evidence, Generator& random) const final {
    const double odds = odds_of_large(state, j) * evidence.ratio(variance_if(state, 1), variance_if(state, 0));
    const double is_large = random.uniform() * (1 + odds) < odds ? 1 : 0;
    state.large += is_large - std::exchange(state.locals[j], is_large);
  }

  double variance(const PriorState& state, Index j) const final { return variance_if(state, state.locals[j]); }

  double log_slab_prior(double slab) const final {
    return slab >= least_slab_ && slab <= kMostSlab ? log_half_cauchy(slab) : -kInfinity;
  }

 protected:
  virtual double variance_if(const PriorState& state, double is_large) const = 0;

  double first_slab() const { return slab_.variance.value_or(0.1); }

  /// Of so many normal values, whose squares have this sum.
  static double log_normal(double count, double squares, double variance) {
    return -(count * std::log(variance) + squares / variance) / 2;
  }

  static constexpr double kMostSlab = 30;
  SlabSettings slab_;

 private:
  double for_large_, against_large_, least_slab_;
};

}  // namespace lariat

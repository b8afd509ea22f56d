// As in the joint update, the scales move with the Gaussian approximation's whitened coordinates held, and then a
// trajectory moves those. None of it needs the columns, so it can be repeated until the scales have gone far.
#include "base/algebra/elementwise.hpp"
#include "mcmc/hamiltonian.hpp"
#include "mcmc/updates.hpp"
#include "mcmc/updates/row_effects.hpp"

namespace lariat {

class RowEffects::Whitened {
 public:
  explicit Whitened(RowEffects& effects)
      : effects_(effects),
        chain_(effects.chain_),
        prior_(chain_.point.prior),
        shrinkage_(effects.model_.prior()),
        information_(effects.basis_.information()),
        typical_((information_ / effects.diagonal_).mean()),
        places_(where(effects.large_.size(), [&](Index j) { return effects.large_[j] != 0; })),
        directions_(Matrix::Zero(std::ssize(places_), information_.size())),
        large_(effects.large_(places_)),
        moves_level_(effects.model_.has_intercept && !effects.model_.ignores_intercept() &&
                     effects.model_.outputs() == 1),
        total_weight_(effects.basis_.weights().sum()),
        first_level_(
            moves_level_ ? (effects.basis_.weights() * (effects.rest_ - chain_.tuning.eta)).sum() / total_weight_ : 0) {
    const Index p = effects.model_.penalized();
    for (Index k = 0; k < directions_.rows(); ++k) {
      const Range own = effects.basis_.coordinates_of_output(places_[k] / p);
      directions_.row(k).segment(own.first, own.size()) =
          effects.basis_.columns(places_[k] / p).row(places_[k] % p).cast<double>();
    }
    set_scale(prior_.scale);
    white_ = (effects.of_small_ - mean_given(effects.of_large_)) / sds_;
    level_ = first_level_ / level_unit();
  }

  void move() {
    if (shrinkage_.learns_scale()) {
      if (chain_.phase == Phase::adapting) record_growth();
      const double before = prior_.scale;
      set_scale(before *
                std::exp(chain_.random.slice([&](double by) { return at_scale(before * std::exp(by), before); }, 1)));
    }
    if (shrinkage_.learns_scale() && moves_level_) stretch();
    if (shrinkage_.learns_slab()) move_slab();
    move_along_mean();
    if (growth_ <= kMostGrowth) follow_trajectory();
  }

  void store() {
    effects_.large_(places_) = large_;
    effects_.of_large_ = coordinates_of(large_);
    effects_.of_small_ = mean_given(effects_.of_large_) + sds_ * white_;
    if (!moves_level_) return;
    effects_.rest_ += shift_at(level_);
    chain_.point.coefficients[0] += shift_at(level_);
  }

 private:
  // Beyond it trajectories would be long, and it is cheaper to wait for a smaller scale.
  static constexpr double kMostGrowth = 4;

  struct Gradient {
    Terms white, large;
    double level = 0;
  };

  double spread_at(double scale) const {
    const Terms& means = chain_.tuning.scale_means;
    return means.size() > 0 ? (1 + typical_ * scale) / (1 + typical_ * std::exp(means[0])) : 1;
  }

  // Warm-up stays out of the scale's heavy tail, where one visit would outweigh all the others in its averages.
  double log_scale_prior(double scale, double from) const {
    constexpr double kMostWarmupSpread = 8;
    const bool is_barred = chain_.phase != Phase::sampling && scale > from && spread_at(scale) > kMostWarmupSpread;
    return is_barred ? -kInfinity : shrinkage_.log_prior_of_scale(prior_, scale);
  }

  // Where the data only order or separate the rows, the likelihood's own Gaussian grows with the scale.
  void set_scale(double scale) {
    const Tuning& tuning = chain_.tuning;
    const double spread = spread_at(scale);
    const Terms shares = 1 / (effects_.diagonal_ * (1 / scale) + information_);
    means_ = std::pow(spread, tuning.growth[0]) * shares * effects_.targets_;
    growth_ = std::pow(spread, tuning.growth[1]);
    sds_ = growth_ * (effects_.noise() * shares).sqrt();
    absorbed_ = shares * information_;
    prior_.scale = scale;
  }

  Terms coordinates_of(const Terms& large) const { return directions_.transpose() * large.matrix(); }
  Terms mean_given(const Terms& of_large) const { return means_ - absorbed_ * of_large; }
  double slab_variance() const { return prior_.slab * effects_.noise(); }

  // Separated classes pin the intercept as they do every coordinate, so it is one more of those, in units that grow
  // alike.
  double level_unit() const { return growth_ * std::sqrt(effects_.noise() / total_weight_); }
  double shift_at(double level) const { return moves_level_ ? level * level_unit() - first_level_ : 0; }
  Terms eta_at(const Terms& coordinates, double level) const {
    return effects_.rest_ + effects_.basis_.to_eta(coordinates) + shift_at(level);
  }

  // Without the large parts' prior.
  double log_density(const Terms& white, const Terms& of_large, double level, Gradient* gradient = nullptr) const {
    const Terms small = mean_given(of_large) + sds_ * white,
                from_prior = effects_.prior_times(small) * (1 / effects_.variance());
    Terms scores;
    const double likelihood =
        chain_.log_likelihood(eta_at(of_large + small, level), gradient != nullptr ? &scores : nullptr);
    if (gradient != nullptr) {
      const Terms own = effects_.basis_.from_scores(scores);
      *gradient = {sds_ * (own - from_prior), directions_ * (own - absorbed_ * (own - from_prior)).matrix(),
                   level_unit() * scores.sum()};
    }
    return likelihood - (small * from_prior).sum() / 2;
  }

  double at_scale(double scale, double from = kInfinity) {
    set_scale(scale);
    return log_scale_prior(scale, from) + log_of(sds_ * (1 / std::sqrt(scale))).sum() +
           (moves_level_ ? std::log(growth_) : 0) + log_density(white_, effects_.of_large_, level_);
  }

  // Once the classes are separated, the likelihood does not resist the small effects and the intercept growing
  // together.
  void stretch() {
    const Terms small = mean_given(effects_.of_large_) + sds_ * white_;
    const double scale = prior_.scale, shift = shift_at(level_),
                 intercept = (effects_.basis_.weights() * effects_.rest_).sum() / total_weight_ + shift;
    const Terms eta = eta_at(effects_.of_large_ + small, level_), move = effects_.basis_.to_eta(small) + intercept;
    const auto log_density = [&](double by) {
      return log_scale_prior(scale * std::exp(2 * by), scale) + by + chain_.log_likelihood(eta + std::expm1(by) * move);
    };
    const double factor = std::exp(chain_.random.slice(log_density, 1));
    set_scale(scale * square(factor));
    white_ = (factor * small - mean_given(effects_.of_large_)) / sds_;
    level_ = (first_level_ + shift + (factor - 1) * intercept) / level_unit();
  }

  // The best growth leaves the density flattest along the scale's move. That is a regression of its slope there.
  void record_growth() {
    if (chain_.tuning.scale_means.size() == 0) return;
    constexpr double kNudge = 0.01;
    const double scale = prior_.scale, share = 1 - 1 / (1 + typical_ * scale),
                 slope = (at_scale(scale * std::exp(kNudge)) - at_scale(scale * std::exp(-kNudge))) / (2 * kNudge);
    set_scale(scale);
    Gradient gradient;
    log_density(white_, effects_.of_large_, level_, &gradient);
    const Eigen::RowVector3d terms(share * (gradient.white * means_ / sds_).sum(),
                                   share * (gradient.white * white_ + 1).sum(), slope);
    if (terms.allFinite()) chain_.state.growth_sums += terms.head<2>().transpose() * terms;
  }

  // First along with the large parts, and then given them.
  void move_slab() {
    const auto prior = [&](double by) { return shrinkage_.log_prior_of_slab(prior_, prior_.slab * std::exp(by)); };
    const auto along = [&](double by) {
      return prior(by) > -kInfinity ? prior(by) + log_density(white_, std::exp(by / 2) * effects_.of_large_, level_)
                                    : -kInfinity;
    };
    const double step = places_.empty() ? 0 : chain_.random.slice(along, 2);
    prior_.slab *= std::exp(step);
    large_ *= std::exp(step / 2);
    effects_.of_large_ *= std::exp(step / 2);
    const double count = static_cast<double>(large_.size()), squares = large_.square().sum() / slab_variance();
    prior_.slab *= std::exp(
        chain_.random.slice([&](double by) { return prior(by) - (count * by + squares * std::exp(-by)) / 2; }, 2));
  }

  // A likelihood that only orders or separates the rows is far flatter along their pattern than the approximation is.
  void move_along_mean() {
    const Terms direction = means_ / sds_ * (std::sqrt(effects_.variance()) / (means_.matrix().norm() + 1e-300));
    const Terms small = mean_given(effects_.of_large_) + sds_ * white_, step = sds_ * direction,
                from_prior = effects_.prior_times(step) * (1 / effects_.variance()),
                eta = eta_at(effects_.of_large_ + small, level_), move = effects_.basis_.to_eta(step);
    const double slope = (small * from_prior).sum(), curvature = (step * from_prior).sum();
    white_ +=
        direction *
        chain_.random.slice(
            [&](double by) { return chain_.log_likelihood(eta + by * move) - by * (slope + by * curvature / 2); }, 4);
  }

  void follow_trajectory() {
    const Index small = white_.size(), large = large_.size(), levels = moves_level_ ? 1 : 0;
    const Terms information = directions_.cwiseAbs2() * (information_ * (1 - absorbed_)).matrix(),
                prior_shares = 1 / (1 + prior_.slab * information), units = (slab_variance() * prior_shares).sqrt();
    Gradient own;
    const Density density = [&](const Vector& at, Vector& gradient) {
      const auto of_large = at.segment(small, large).array();
      const double value = log_density(at.head(small), coordinates_of(units * of_large), at.tail(levels).sum(), &own);
      gradient.resize(at.size());
      gradient.head(small) = own.white;
      gradient.segment(small, large) = units * own.large - prior_shares * of_large;
      gradient.tail(levels).setConstant(own.level);
      return value - (prior_shares * of_large.square()).sum() / 2;
    };
    Vector position = Vector::Constant(small + large + levels, level_);
    position.head(small) = white_;
    position.segment(small, large) = large_ / units;
    Terms frequencies = Terms::Ones(position.size());
    frequencies.segment(small, large) = prior_shares.sqrt();
    // The likelihood's walls stay as steep while the coordinates' units grow.
    if (!move_hamiltonian(chain_, density, position, chain_.state.step_sizes.back(), frequencies,
                          std::max(growth_, 1.0)))
      return;
    white_ = position.head(small);
    large_ = units * position.segment(small, large).array();
    level_ = position.tail(levels).sum();
    effects_.of_large_ = coordinates_of(large_);
  }

  RowEffects& effects_;
  Chain& chain_;
  PriorState& prior_;
  const Shrinkage& shrinkage_;
  const Terms& information_;
  double typical_;  // The information on a coordinate, in units of its prior's precision at a scale of 1
  double growth_ = 1;
  Indices places_;  // Of the large parts
  Matrix directions_;
  Terms large_, white_, means_, sds_, absorbed_;
  bool moves_level_;
  double total_weight_, first_level_,
      level_ = 0;  // The intercept's distance from the approximation's, and in its units
};

// Each time the scale moves by about a quarter, and it must cross its posterior.
void RowEffects::move_whitened() {
  const Terms& sds = chain_.tuning.scale_sds;
  const auto repeats =
      static_cast<Index>(std::clamp(sds.size() > 0 ? square(sds[0] / 0.25) : 4, 1.0, most_row_repeats(model_)));
  Whitened whitened(*this);
  for (Index k = 0; k < repeats; ++k) whitened.move();
  whitened.store();
}

}  // namespace lariat

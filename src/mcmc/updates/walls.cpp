// A level with only zeros, or a column that separates the classes, has a likelihood that is a wall on one side and flat
// on the other. No Gaussian approximates that, so such coefficients also move by slice sampling.
#include "base/algebra/special.hpp"
#include "mcmc/updates.hpp"
#include "mcmc/updates/predictor_line.hpp"

namespace lariat {
namespace {

class WallUpdate final : public Update {
 public:
  WallUpdate(const Model& model, bool among_large) : model_(model), among_large_(among_large) {}

  void prepare(const Tuning& tuning) override {
    if (!among_large_)
      loose_ = where(model_.outputs() * model_.penalized(), [&](Index j) { return is_loose(tuning, j); });
  }

 private:
  static constexpr Index kMostSlices = 6, kMostLargeTried = 2;

  Terms column_of(Index place) const {
    const Index j = place % model_.penalized();
    return model_.predictors().dense({j, j + 1}).transpose();
  }

  // A coefficient is loose if one conditional sd of it moves some eta by more than 1.
  bool is_loose(const Tuning& tuning, Index place) const {
    const auto weights = curvatures_of(tuning, model_, place / model_.penalized());
    Terms column = column_of(place);
    if (model_.has_intercept) column -= (weights * column).sum() / weights.sum();
    return column.square().maxCoeff() > (weights * column.square()).sum();
  }

  void apply(Chain& chain) const override {
    const Terms& locals = chain.point.prior.locals;
    const Indices places = among_large_ ? where(locals.size(), [&](Index j) { return locals[j] > 0; }) : loose_;
    if (places.empty()) return;
    const Index count = std::ssize(places), first = chain.random.below(count);
    for (Index k = 0; k < std::min(count, among_large_ ? kMostLargeTried : kMostSlices); ++k) {
      const Index place = places[(first + k) % count];
      if (!among_large_ || is_loose(chain.tuning, place)) slide(chain, place);
    }
    if (model_.prior().has_rate() && model_.outputs() == 1) stretch(chain);
  }

  // Of the Laplace law, in the coefficients' units.
  double rate_at(const Point& at) const { return 1 / (model_.prior_unit(at) * std::sqrt(at.prior.scale)); }

  // A coefficient's log prior, and an sd that spans it.
  struct CoefficientPrior {
    std::function<double(double)> log_density;
    double sd;
  };

  // A sweep can hold a mixture's effect small for very long, where the approximation wrongly rules out zero. So that
  // choice is integrated out too, unless it decided which coefficient moves.
  bool integrates_size() const {
    return !among_large_ && model_.prior().has_inclusion() && !model_.prior().has_spike();
  }

  double variance_if(Point& at, Index place, double local) const {
    const double before = std::exchange(at.prior.locals[place], local),
                 variance = model_.prior().variance(at.prior, place);
    at.prior.locals[place] = before;
    return square(model_.prior_unit(at)) * variance;
  }

  // The log density of a value together with its being small (0) or large (1), up to a constant.
  std::function<double(double, int)> log_components(Point& at, Index place) const {
    const std::array variances{variance_if(at, place, 0), variance_if(at, place, 1)};
    const double log_odds = std::log(model_.prior().odds_of_large(at.prior, place));
    return [=](double value, int is_large) {
      return is_large * log_odds - (square(value) / variances[is_large] + std::log(variances[is_large])) / 2;
    };
  }

  CoefficientPrior prior_of(Point& at, Index place) const {
    if (model_.prior().has_rate())
      return {[rate = rate_at(at)](double value) { return -rate * std::abs(value); },
              std::numbers::sqrt2 / rate_at(at)};
    if (integrates_size()) {
      const auto parts = log_components(at, place);
      return {[parts](double value) { return log_add(parts(value, 0), parts(value, 1)); },
              std::sqrt(variance_if(at, place, 1))};
    }
    const double variance = variance_if(at, place, at.prior.locals[place]);
    return {[variance](double value) { return -square(value) / (2 * variance); }, std::sqrt(variance)};
  }

  void slide(Chain& chain, Index place) const {
    Point& at = chain.point;
    const Index output = place / model_.penalized();
    const CoefficientPrior prior = prior_of(at, place);
    if (!is_positive(prior.sd)) return;
    double& coefficient = at.coefficients[model_.place_of_predictors(output) + place % model_.penalized()];
    Terms move = Terms::Zero(at.eta.size());
    move.segment(output * model_.rows(), model_.rows()) = column_of(place);
    const Terms means = centre_move(chain, move);
    const auto log_density = [&](double by) {
      return chain.log_likelihood(at.eta + by * move) + prior.log_density(coefficient + by);
    };
    const double step = chain.random.slice(log_density, 3 * prior.sd);
    take_move(chain, move, means, step);
    coefficient += step;
    if (!integrates_size()) return;
    const auto parts = log_components(at, place);
    const double is_large = chain.random.uniform() < logistic(parts(coefficient, 1) - parts(coefficient, 0)) ? 1 : 0;
    at.prior.large += is_large - std::exchange(at.prior.locals[place], is_large);
  }

  // Multiplies the flat and the penalised coefficients by one factor, which separated classes do not resist.
  void stretch(Chain& chain) const {
    Point& at = chain.point;
    const Index flat = model_.flat().rows(), count = flat + model_.penalized();
    const Vector penalized = model_.penalized_part(at);
    const Terms move = model_.flat().transpose() * at.coefficients.head(flat) +
                       model_.predictors().times(penalized.transpose()).transpose();
    const double energy = rate_at(at) * penalized.lpNorm<1>();
    const auto log_density = [&](double by) {
      return chain.log_likelihood(at.eta + std::expm1(by) * move) - std::exp(by) * energy +
             static_cast<double>(count) * by;
    };
    const double step = chain.random.slice(log_density, 3 / std::sqrt(static_cast<double>(count)));
    at.eta += std::expm1(step) * move;
    at.coefficients.head(count) *= std::exp(step);
  }

  const Model& model_;
  bool among_large_;
  Indices loose_;
};

}  // namespace

std::unique_ptr<Update> wall_update(const Model& model, bool among_large) {
  return std::make_unique<WallUpdate>(model, among_large);
}

}  // namespace lariat

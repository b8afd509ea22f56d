// A level with only zeros, or a column that separates the classes, has a likelihood that is a wall on one side and flat
// on the other. No Gaussian approximates that, so such coefficients also move by slice sampling.
#include "mcmc/updates.hpp"
#include "mcmc/updates/predictor_line.hpp"

namespace lariat {
namespace {

class WallUpdate final : public Update {
 public:
  explicit WallUpdate(const Model& model) : model_(model), columns_(model.predictors().dense({0, model.penalized()})) {}

  // A coefficient is loose if one conditional sd of it moves some eta by more than 1.
  void prepare(const Tuning& tuning) override {
    loose_.clear();
    for (Index k = 0; k < model_.outputs(); ++k) {
      const Terms weights = curvatures_of(tuning, model_, k);
      for (Index j = 0; j < columns_.rows(); ++j) {
        Terms column = columns_.row(j);
        if (model_.has_intercept) column -= (weights * column).sum() / weights.sum();
        const double information = (weights * column.square()).sum();
        if (column.square().maxCoeff() > information) loose_.push_back({k, j, information});
      }
    }
  }

 private:
  static constexpr Index kMostSlices = 6;

  struct Coefficient {
    Index output, column;
    double information;
  };

  void apply(Chain& chain) const override {
    if (loose_.empty()) return;
    const Index count = std::ssize(loose_), first = chain.random.below(count);
    for (Index k = 0; k < std::min(count, kMostSlices); ++k) slide(chain, loose_[(first + k) % count]);
    if (model_.prior().has_rate() && model_.outputs() == 1) stretch(chain);
  }

  // Of the Laplace law, in the coefficients' units.
  double rate_at(const Point& at) const { return 1 / (model_.prior_unit(at) * std::sqrt(at.prior.scale)); }

  void slide(Chain& chain, const Coefficient& own) const {
    Point& at = chain.point;
    const bool is_laplace = model_.prior().has_rate();
    const double rate = rate_at(at),
                 variance = is_laplace
                                ? 2 / square(rate)
                                : square(model_.prior_unit(at)) *
                                      model_.prior().variance(at.prior, own.output * columns_.rows() + own.column);
    if (!is_positive(variance)) return;
    double& coefficient = at.coefficients[model_.place_of_predictors(own.output) + own.column];
    Terms move = Terms::Zero(at.eta.size());
    move.segment(own.output * model_.rows(), model_.rows()) = columns_.row(own.column);
    const Terms means = centre_move(chain, move);
    const auto log_density = [&](double by) {
      const double energy = is_laplace ? rate * std::abs(coefficient + by) : square(coefficient + by) / (2 * variance);
      return chain.log_likelihood(at.eta + by * move) - energy;
    };
    const double step = chain.random.slice(log_density, 3 * std::sqrt(variance));
    take_move(chain, move, means, step);
    coefficient += step;
  }

  // Multiplies the flat and the penalised coefficients by one factor, which separated classes do not resist.
  void stretch(Chain& chain) const {
    Point& at = chain.point;
    const Index flat = model_.flat().rows(), count = flat + columns_.rows();
    const Vector penalized = model_.penalized_part(at);
    const Terms move = model_.flat().transpose() * at.coefficients.head(flat) + columns_.transpose() * penalized;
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
  Matrix columns_;
  std::vector<Coefficient> loose_;
};

}  // namespace

std::unique_ptr<Update> wall_update(const Model& model) { return std::make_unique<WallUpdate>(model); }

}  // namespace lariat

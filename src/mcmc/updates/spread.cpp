// The coefficients of the log of sigma or of the dispersion, along a trajectory.
#include "mcmc/hamiltonian.hpp"
#include "mcmc/updates.hpp"

namespace lariat {
namespace {

// Every row is taken to say as much of its own log shape as the average one does, which warm-up measures. That gives
// the coordinates in which the coefficients have about unit variance.
class SpreadUpdate final : public Update {
 public:
  SpreadUpdate(const Model& model, Index slot)
      : model_(model),
        columns_(model.y.spread_columns),
        slot_(slot),
        gram_(gram_of_rows(columns_ * model.y.weight.sqrt().matrix().asDiagonal())) {}

 private:
  // The coordinates are not centred, so the trajectory must not lean on a normal around their origin.
  static constexpr double kSlowFrequency = 1e-3;

  void apply(Chain& chain) const override {
    double& information = chain.state.step_sizes[slot_ + 1];
    Matrix precision = information * gram_;
    for (Index j = 0; j < precision.rows(); ++j) precision(j, j) += model_.spread_laws[j].site().precision;
    const Matrix steps = invert_lower(cholesky_or_fail(precision, "the spread's columns")).transpose();
    const Terms from = chain.point.spread;
    Terms scores;
    const Density density = [&](const Vector& position, Vector& gradient) {
      const double value = log_density(chain, from + (steps * position).array(), scores, gradient);
      gradient = steps.transpose() * gradient;
      return value;
    };
    Vector position = Vector::Zero(from.size());
    const bool moved = move_hamiltonian(chain, density, position, chain.state.step_sizes[slot_],
                                        Terms::Constant(from.size(), kSlowFrequency));
    chain.y.set_spread(chain.point.spread = from + (steps * position).array());
    if (moved && chain.phase != Phase::sampling) {
      const double seen = (scores.square() / chain.y.weight).sum() / chain.y.weight.sum();
      information += 0.3 * chain.adaptation() * (std::clamp(seen, 1e-4, 4.0) - information);
    }
  }

  double log_density(Chain& chain, const Terms& coefficients, Terms& scores, Vector& gradient) const {
    chain.y.set_spread(coefficients);
    double sum = model_.likelihood->shape_scores(chain.y, chain.point.eta, scores);
    gradient = columns_ * scores.matrix();
    for (Index j = 0; j < gradient.size(); ++j) {
      sum += model_.spread_laws[j].log_density(coefficients[j]);
      gradient[j] += model_.spread_laws[j].slope(coefficients[j]);
    }
    return sum;
  }

  const Model& model_;
  const Matrix& columns_;
  Index slot_;
  Matrix gram_;
};

}  // namespace

std::unique_ptr<Update> spread_update(const Model& model, Index slot) {
  return std::make_unique<SpreadUpdate>(model, slot);
}

}  // namespace lariat

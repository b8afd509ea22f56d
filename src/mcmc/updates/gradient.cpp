// All the penalised coefficients, along a Hamiltonian trajectory.
#include "mcmc/hamiltonian.hpp"
#include "mcmc/updates.hpp"
#include "mcmc/updates/predictor_line.hpp"

namespace lariat {
namespace {

// With few rows to a column the etas range too widely for one Gaussian to stand for the likelihood. A trajectory needs
// none: it follows the prior exactly, and the likelihood by its gradient.
class GradientUpdate final : public Update {
 public:
  explicit GradientUpdate(const Model& model) : model_(model), information_(model.outputs() * model.penalized()) {}

  void prepare(const Tuning& tuning) override {
    for (Index k = 0, place = 0; k < model_.outputs(); ++k) {
      const Terms curvatures = curvatures_of(tuning, model_, k);
      for (Index j = 0; j < model_.penalized(); ++j)
        information_[place++] = model_.predictors().gram({j, j + 1}, curvatures)(0, 0);
    }
  }

 private:
  void apply(Chain& chain) const override {
    const Terms variances = model_.variances(chain.point).max(1e-200),
                prior_shares = 1 / (1 + information_ * variances);
    const Terms units = model_.sigma(chain.point) * (variances * prior_shares).sqrt(),
                before = model_.penalized_part(chain.point);
    Terms move = Terms::Zero(chain.point.eta.size()), means, scores;
    const Density density = [&](const Vector& position, Vector& gradient) {
      if (means.size() > 0)
        move = model_.predictors_times((units * position.array() - before).matrix().transpose()).transpose();
      means = centre_move(chain, move);
      const double likelihood = chain.log_likelihood(chain.point.eta + move, &scores);
      gradient = units * slopes_from(chain, scores) - prior_shares * position.array();
      return likelihood - (prior_shares * position.array().square()).sum() / 2;
    };
    // The more the predictors may add to eta, the shorter a step must be.
    const double stiffness = std::sqrt(1 + (1 - prior_shares).sum() / static_cast<double>(chain.point.eta.size()));
    Vector position = before / units;
    if (!move_hamiltonian(chain, density, position, chain.state.step_sizes.back(), prior_shares.sqrt(), stiffness))
      return;
    take_move(chain, move, means, 1);
    model_.set_penalized_part(chain.point, units * position.array());
  }

  // Along the coefficients, when the intercepts follow as `centre_move` has them.
  Terms slopes_from(const Chain& chain, const Terms& scores) const {
    Matrix by_output = as_matrix(scores.data(), model_.outputs(), model_.rows());
    for (Index k = 0; k < model_.outputs() && model_.has_intercept; ++k) {
      const auto curvatures = curvatures_of(chain.tuning, model_, k);
      by_output.row(k) -= by_output.row(k).sum() / curvatures.sum() * curvatures.matrix().transpose();
    }
    return model_.predictors().transposed_times(by_output).reshaped<Eigen::RowMajor>();
  }

  const Model& model_;
  Terms information_;
};

}  // namespace

std::unique_ptr<Update> gradient_update(const Model& model) { return std::make_unique<GradientUpdate>(model); }

}  // namespace lariat

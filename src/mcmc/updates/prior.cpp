// The priors' own parameters, given the coefficients.
#include "mcmc/updates.hpp"

namespace lariat {
namespace {

class PriorUpdate final : public Update {
 public:
  explicit PriorUpdate(Index period) : period_(period) {}

 private:
  void apply(Chain& chain) const override {
    const Model& model = chain.model;
    Point& at = chain.point;
    if (model.penalized() > 0 && (chain.iteration - 1) % period_ == 0) {
      const Terms coefficients = model.penalized_part(at) / model.prior_unit(at);
      if (period_ > 1 && chain.phase != Phase::climbing) {
        model.prior->overrelax(at.prior, coefficients, chain.random);
      } else {
        model.prior->update(at.prior, coefficients, chain.random);
      }
    }
    for (Index k = 0; k < model.grouped_outputs(); ++k) {
      for (Index t = 0; t < std::ssize(model.groups); ++t) {
        const SmallMatrix scatter =
            model.groups[t].scatter(&at.coefficients[model.place_of_group(k, t)]) / square(model.sigma(at));
        draw_covariance(model.groups[t], scatter, at.covariances[model.covariance_of(k, t)], chain.random);
      }
    }
  }

  static void draw_covariance(const GroupTerm& term, const SmallMatrix& scatter, Vector& parameters,
                              Generator& random) {
    for (double& parameter : parameters) {
      const double before = parameter;
      const auto log_density = [&](double step) {
        parameter = before + step;
        return term.log_prior(parameters) + term.log_density(parameters, scatter);
      };
      const double step = random.slice(log_density, 3 / std::sqrt(term.levels));
      parameter = before + step;
    }
  }

  Index period_;
};

}  // namespace

std::unique_ptr<Update> prior_update(Index period) { return std::make_unique<PriorUpdate>(period); }

}  // namespace lariat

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
        model.prior().overrelax(at.prior, coefficients, chain.random);
      } else {
        model.prior().update(at.prior, coefficients, chain.random);
      }
    }
    for (const Index t : model.groups)
      draw_covariance(model.terms[t].group(), model.scatter(at, t) / square(model.sigma(at)), model.sigma(at),
                      at.covariances[t], chain.random);
  }

  static void draw_covariance(const GroupPrior& term, const SmallMatrix& scatter, double sigma, Vector& parameters,
                              Generator& random) {
    for (double& parameter : parameters) {
      const double before = parameter;
      const auto log_density = [&](double step) {
        parameter = before + step;
        return term.log_prior(parameters, sigma) + term.log_density(parameters, scatter);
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

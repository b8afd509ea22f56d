// Without the rows: the scales move with all that they govern integrated out, and the coefficients are drawn afresh.
#include "mcmc/updates.hpp"

namespace lariat {
namespace {

class PriorOnlyUpdate final : public Update {
  static constexpr double kLogWidth = 4;

  void operator()(ChainBatch chains) const override {
    for (Chain& chain : chains) {
      draw_scales(chain);
      if (chain.model.penalized() > 0) draw_shrunk(chain);
      draw_others(chain);
    }
    refresh_etas(chains);
  }

  static void slice(Chain& chain, double& value, bool by_factor, const std::function<double()>& log_density) {
    const double before = value;
    const auto move = [&](double step) { value = by_factor ? before * std::exp(step) : before + step; };
    move(chain.random.slice(
        [&](double step) {
          move(step);
          return log_density();
        },
        kLogWidth));
  }

  static void draw_scales(Chain& chain) {
    Point& at = chain.point;
    const auto log_prior = [&] { return chain.model.log_scales_prior(at); };
    if (chain.model.learns_shape) slice(chain, at.shape, true, log_prior);
    chain.set_shape(at.shape);
    for (Vector& parameters : at.covariances) {
      for (double& parameter : parameters) slice(chain, parameter, false, log_prior);
    }
  }

  // Which effects are large comes from Polya's urn. Other local values come from the prior's own update.
  static void draw_shrunk(Chain& chain) {
    const Shrinkage& prior = chain.model.prior();
    PriorState& state = chain.point.prior;
    const auto coefficients = [&]() -> Terms {
      return prior.variances(state, state.locals).sqrt() * chain.random.normals(state.locals.size());
    };
    if (prior.has_inclusion()) {
      const PriorState before = state;
      state.large = 0;
      for (Index j = 0; j < state.locals.size(); ++j)
        state.large += state.locals[j] =
            chain.random.uniform() * (1 + 1 / prior.odds_of_another(state.large, j + 1)) < 1 ? 1 : 0;
      const auto log_share = [&](double large) { return prior.log_share_prior(state.scale, state.slab, large); };
      if (!chain.random.accepts(log_share(state.large) - log_share(before.large))) state = before;
    } else {
      prior.update(state, coefficients(), chain.random);
    }
    if (prior.learns_scale())
      slice(chain, state.scale, true, [&] { return prior.log_prior_of_scale(state, state.scale); });
    if (prior.learns_slab()) slice(chain, state.slab, true, [&] { return prior.log_prior_of_slab(state, state.slab); });
    chain.model.set_penalized_part(chain.point, chain.model.prior_unit(chain.point) * coefficients());
  }

  static void draw_others(Chain& chain) {
    const Model& model = chain.model;
    Point& at = chain.point;
    for (const Index t : model.stated) {
      for (Index place = model.terms[t].places.first; const PriorLaw& law : model.terms[t].laws())
        at.coefficients[place++] = law.draw(chain.random);
    }
    for (const Index t : model.groups) {
      const GroupPrior& prior = model.terms[t].group();
      const Terms noise = model.sigma(at) * chain.random.normals(model.terms[t].width());
      Eigen::Map<Matrix>(&at.coefficients[model.terms[t].places.first], prior.levels, prior.effects) =
          as_matrix(noise.data(), prior.levels, prior.effects)
              .lazyProduct(prior.covariance_root(at.covariances[t]).transpose());
    }
    for (Index j = 0; j < at.spread.size(); ++j) at.spread[j] = model.spread_laws[j].draw(chain.random);
    chain.y.set_spread(at.spread);
  }
};

}  // namespace

std::unique_ptr<Update> prior_only_update() { return std::make_unique<PriorOnlyUpdate>(); }

}  // namespace lariat

#include "mcmc/transition.hpp"
#include "mcmc/algebra/block_design.hpp"
#include "mcmc/updates.hpp"
#include "mcmc/updates/predictor_line.hpp"
#include "mcmc/warm_up.hpp"

namespace lariat {
namespace {

// Sweeps add to eta in single precision, whose errors would otherwise pile up.
constexpr Index kRefreshPeriod = 64;
// So many chains share each pass over the data, once every thread has one.
constexpr Index kMostChainsInAPass = 4;
constexpr int kIterationBits = 40;

bool stands_alone(const Model& model, const Scheme& scheme) {
  return scheme.draw == Draw::joint && scheme.groupings_jointly && curves_drawn_apart(model, 0).empty() &&
         scheme.collapses_sigma && !has_sweeps(model, scheme) && model.likelihood->is_least_squares() &&
         model.prior().scales_with_sigma() && !model.prior().has_inclusion();
}

bool follows_gradients(const Model& model, const Scheme& scheme) {
  return scheme.draw == Draw::sweeps && !model.is_conjugate() && !model.prior().has_spike() &&
         !model.predictors().is_sharded();
}

// A sweep has its block's Gram matrix at hand, and so needs no pass over the rows for that.
bool exchanges_in_sweeps(const Model& model, const Scheme& scheme) {
  return has_sweeps(model, scheme) && model.prior().redraws_locals() && model.is_conjugate() && !model.stand_in &&
         has_costly_passes(model);
}

// These move along directions in which one coefficient at a time would hardly get anywhere.
void add_line_moves(const Model& model, const Scheme& scheme, Updates& updates) {
  const Shrinkage& prior = model.prior();
  const bool sweeps = has_sweeps(model, scheme), moves_scale = scheme.is_through_rows() || scheme.trades_noise;
  if (model.penalized() > 0 && (prior.learns_scale() || !prior.parts().empty()) && !prior.has_spike() && !moves_scale &&
      (sweeps || model.outputs() > 1))
    updates.push_back(rescaling_update(model));
  if ((sweeps || scheme.is_through_rows()) && prior.redraws_locals() && !exchanges_in_sweeps(model, scheme))
    updates.push_back(swap_update(model));
  if (follows_gradients(model, scheme)) updates.push_back(gradient_update(model));
  if (scheme.draw == Draw::sweeps && !prior.has_spike() && !model.predictors().is_sharded() &&
      model.penalized() < model.rows())
    updates.push_back(collinear_update(model));
  if (model.ignores_common_shift()) updates.push_back(common_shift_update());
}

// Groupings that are nested share a block, which costs little more than the innermost one's own.
std::vector<Indices> nests_of(const Model& model, const Indices& groupings) {
  std::vector<Indices> nests;
  for (const Index t : groupings) {
    const auto holds = [&](const Indices& nest) { return are_nested(model, {nest.back(), t}); };
    const auto found = std::ranges::find_if(nests, holds);
    (found == nests.end() ? nests.emplace_back() : *found).push_back(t);
  }
  return nests;
}

void add_blocks(const Model& model, const Scheme& scheme, Index output, Updates& updates) {
  const Indices groupings = groupings_of(model, output), curves = curves_drawn_apart(model, output);
  const auto all_but = [&](Index k) {
    Indices others = curves;
    if (!others.empty()) others.erase(others.begin() + k);
    return others;
  };
  const std::vector<Indices> nests =
      scheme.groupings_jointly || groupings.empty() ? std::vector<Indices>(1, groupings) : nests_of(model, groupings);
  const Index blocks = std::ssize(nests);
  for (Index b = 0; b < blocks; ++b) {
    updates.push_back(joint_update(model, {.output = output,
                                           .has_predictors = scheme.draw == Draw::joint,
                                           .groupings = nests[b],
                                           .curves_left_out = all_but(0),
                                           .slot = model.first_term(output) + b,
                                           .stands_alone = stands_alone(model, scheme),
                                           .collapses_sigma = scheme.collapses_sigma,
                                           .by_trajectories = scheme.by_trajectories}));
  }
  for (Index k = 1; k < std::ssize(curves); ++k)
    updates.push_back(joint_update(
        model, {.output = output, .curves_left_out = all_but(k), .slot = model.first_term(output) + blocks + k - 1}));
}

// Moves that use the likelihood itself come before the liabilities are drawn, and those that condition on them after.
Updates make_updates(kernels::CpuDevice& cpu, const Model& model, const Scheme& scheme) {
  Updates updates;
  if (model.prior_only) {
    updates.push_back(prior_only_update());
    return updates;
  }
  const bool sweeps_large =
      scheme.draw == Draw::sweeps && model.prior().has_inclusion() && !model.predictors().is_sharded();
  if ((scheme.draw == Draw::joint || sweeps_large) && !model.is_conjugate() && !model.has_sigma() &&
      !model.sharded_likelihood)
    updates.push_back(wall_update(model, sweeps_large));
  updates.push_back(scheme.tempering == Tempering::none ? prior_update(scheme.locals_period)
                                                        : tempered_prior_update(scheme.tempering == Tempering::joint));
  if (scheme.draw == Draw::search) {
    updates.push_back(search_update(cpu, model));
    return updates;
  }
  if (scheme.searches_large) updates.push_back(search_update(cpu, model));
  add_line_moves(model, scheme, updates);
  const bool draws_sigma = stands_alone(model, scheme) || scheme.trades_noise ||
                           (scheme.is_through_rows() && scheme.collapses_sigma && model.is_conjugate());
  if (model.learns_shape && !draws_sigma)
    updates.push_back(shape_update(model, scheme.draw == Draw::sweeps || scheme.draw == Draw::row_basis));
  if (model.outputs() == 2 && model.likelihood->takes_counts() && model.has_intercept && !model.standardises_flat)
    updates.push_back(inflation_update());
  if (!model.spread_laws.empty()) updates.push_back(spread_update(model, std::ssize(model.terms)));
  if (model.is_augmented()) updates.push_back(liability_update());
  if (scheme.draw == Draw::row_basis) updates.push_back(row_update(model, scheme.locals_period));
  if (scheme.draw == Draw::row_covariance) updates.push_back(woodbury_update(model, scheme.collapses_sigma));
  for (Index k = 0; k < model.outputs(); ++k) {
    if (has_sweeps(model, scheme))
      updates.push_back(sweep_update(model, k, follows_gradients(model, scheme), exchanges_in_sweeps(model, scheme)));
    add_blocks(model, scheme, k, updates);
  }
  if (scheme.trades_noise) updates.push_back(noise_update(model));
  return updates;
}

// The first update, of the prior, leaves the coefficients as they are, and so needs no judging.
Updates with_delayed_acceptance(const Model& model, Updates updates) {
  if (!model.stand_in) return updates;
  Updates run(std::make_move_iterator(updates.begin() + 1), std::make_move_iterator(updates.end()));
  updates.resize(1);
  updates.push_back(delayed_update(model, std::move(run)));
  return updates;
}

class UpdateList final : public Transition {
 public:
  UpdateList(Context& context, const Model& model, const Scheme& scheme)
      : context_(context),
        updates_(with_delayed_acceptance(model, make_updates(context.hardware.cpu(), model, scheme))) {}

  void prepare(const Tuning& tuning) override {
    for (const auto& update : updates_) update->prepare(tuning);
  }

  void ascend(Chain& chain, double variance) const override {
    for (const auto& update : updates_) update->ascend(chain, variance);
  }

  Index together(Index chains) const override {
    const Team& team = context_.team;
    return std::clamp<Index>(chains / (Index{team.workers()} * team.threads()), 1, kMostChainsInAPass);
  }

  void run(ChainBatch chains, const Batch& batch) const override {
    for (const Index iteration : indices_of(batch.iterations)) {
      for (Index number = batch.first_chain; Chain & chain : chains) {
        chain.random = {context_.hardware.cpu(), context_.stream(Purpose::updates),
                        (number << kIterationBits) + iteration};
        chain.phase = phase_at(iteration, batch.warmup);
        chain.iteration = iteration;
        chain.temperature = batch.temperature(iteration);
        ++number;
      }
      if (iteration % kRefreshPeriod == 0) refresh_etas(chains);
      for (const auto& update : updates_) (*update)(chains);
      for (Chain& chain : chains) add_to_sums(chain);
      if (batch.is_kept(iteration)) batch.keep(iteration);
    }
  }

 private:
  Context& context_;
  Updates updates_;
};

}  // namespace

std::unique_ptr<Transition> make_transition(Context& context, const Model& model, const Scheme& scheme) {
  if (scheme.is_in_lanes()) return gibbs_in_lanes(context, model, scheme);
  return std::make_unique<UpdateList>(context, model, scheme);
}

Index count_step_sizes(const Model& model) { return std::ssize(model.terms) + (model.spread_laws.empty() ? 1 : 3); }

}  // namespace lariat

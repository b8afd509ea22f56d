#include "methods/transport/transport.hpp"

#include "base/text.hpp"
#include "methods/transport/flow.hpp"

namespace lariat {
namespace {

// Cells are picked about in proportion to their posterior probability, with a little extra for the tails.
Numbers cell_probabilities(const RateGrid& grid, const RatePrior& prior) {
  Eigen::ArrayXd shares(grid.cells.size());
  for (Index k = 0; k < shares.size(); ++k)
    shares[k] = grid.cells[k].log_evidence + prior.log_density(std::log(grid.cells[k].rate));
  shares = (0.9 * (shares - shares.maxCoeff())).exp().max(1e-9);
  shares /= shares.sum();
  return {shares.begin(), shares.end()};
}

}  // namespace

void describe(Fields& fields, Transport& transport) {
  fields("mixture", transport.mixture);
  fields("pilot", transport.pilot);
  fields("approximation_converged", transport.approximation_converged);
  fields("grid_complete", transport.grid_complete);
  fields("admm", transport.admm);
  fields("em", transport.em);
  if (fields.has("column_length")) fields("column_length", transport.column_length);
}

void describe(Fields& fields, RateGrid& grid) {
  fields("width", grid.width);
  fields("cells", grid.cells);
  fields("complete", grid.complete);
}

// A coefficient's step is its sd given all the others, so this is the ratio of its marginal variance to that one.
double sweep_memory(const Gaussian& gaussian, double column_length) {
  double memory = 1;
  for (const SiteRow& site : gaussian.sites) {
    if (site.kind == SiteKind::laplace) memory = std::max(memory, site.precision + square(column_length * site.sd));
  }
  return memory;
}

TransportFitter::TransportFitter(Context& context, Checkpoint& checkpoint, const Posterior& posterior, Method method,
                                 const AdmmSettings& settings)
    : context_(context),
      checkpoint_(checkpoint),
      method_(method),
      settings_(settings),
      propagation_(watched_propagation(context, posterior, method == Method::flow && !posterior.exact)) {
  if (posterior.exact) remainder_ = Remainder::of(posterior);
  if (method == Method::admm)
    plan_training(context, settings, context.team.decide([&] { return posterior.dimension(); }));
}

bool TransportFitter::has_peak() {
  if (!first_em_) first_em_ = start_em(context_, propagation_);
  return first_em_->history.bound == RateBound::none;
}

SweepOutlook TransportFitter::sweep_outlook(const PriorSettings& prior) {
  if (prior.rule == RateRule::fixed) first_at_rate_ = context_.team.decide([&] { return (*propagation_)(prior.rate); });
  if (prior.rule == RateRule::em && !has_peak()) return {};
  if (!first_at_rate_ && !first_em_) return {};
  const Approximation& found = first_at_rate_ ? *first_at_rate_ : first_em_->approximation;
  return {found.rate, context_.team.decide([&] {
            return found.converged ? sweep_memory(found.gaussian, propagation_->posterior().column_length())
                                   : kInfinity;
          })};
}

Map TransportFitter::fit_map(double rate, Gaussian gaussian) {
  Map map{method_, rate, std::move(gaussian), {}, {}};
  if (method_ == Method::admm) {
    if (!admm_) admm_.emplace(context_, checkpoint_, settings_, map.gaussian);
    map.expansion = admm_->fit(map.gaussian, map.rate);
  } else {
    map.layers = fit_layers(context_.team, map.gaussian);
  }
  return map;
}

Transport TransportFitter::finish(Transport transport) {
  transport.mixture.remainder = remainder_;
  transport.column_length = context_.team.decide([&] { return propagation_->posterior().column_length(); });
  if (admm_) transport.admm = context_.team.decide([&] { return admm_->history(); });
  if (admm_) transport.costs = admm_->costs();
  transport.pilot = run_pilot(context_, transport.mixture);
  return transport;
}

Transport TransportFitter::fit_to(const Approximation& approximation) {
  Transport transport;
  transport.mixture.maps.push_back(fit_map(approximation.rate, approximation.gaussian));
  transport.approximation_converged = approximation.converged;
  return finish(std::move(transport));
}

Transport TransportFitter::fit_at(double rate) {
  return fit_to(context_.team.decide([&] { return (*propagation_)(rate); }));
}

Transport TransportFitter::fit_by_em() {
  EmState state;
  const auto kept = checkpoint_.stage(
      "em", state, [&] { return first_em_ ? *std::exchange(first_em_, {}) : start_em(context_, propagation_); });
  for (;;) {
    checkpoint_.safe_point();
    Transport transport = fit_to(state.approximation);
    const Pilot& pilot = transport.pilot;
    context_.team.coordinate([&] {
      take_em_step(state, pilot.mean_penalty, pilot.penalty_error,
                   pilot.ess > (transport.mixture.is_expensive() ? 0.3 : 0.02), *propagation_);
    });
    context_.team.share(state);
    transport.em = state.history;
    if (state.done) return transport;
  }
}

Transport TransportFitter::fit_over_rates(const RatePrior& prior) {
  RateGrid grid = context_.team.decide([&] { return cover_rate_posterior(*propagation_, prior); });
  Transport transport;
  const auto kept = checkpoint_.keep("rate_maps", transport.mixture);
  transport.mixture = {std::move(transport.mixture.maps), grid.width, {}, prior};
  std::vector<Map>& maps = transport.mixture.maps;
  while (maps.size() < grid.cells.size()) {
    transport.mixture.probabilities.resize(maps.size());
    checkpoint_.safe_point();
    context_.progress("Fitting maps", static_cast<double>(maps.size()), static_cast<double>(grid.cells.size()));
    Approximation& cell = grid.cells[maps.size()];
    maps.push_back(fit_map(cell.rate, std::move(cell.gaussian)));
  }
  transport.mixture.probabilities = cell_probabilities(grid, prior);
  transport.approximation_converged = std::ranges::all_of(grid.cells, &Approximation::converged);
  transport.grid_complete = grid.complete;
  return finish(std::move(transport));
}

Transport TransportFitter::fit(const PriorSettings& prior) {
  if (first_at_rate_) return fit_to(*std::exchange(first_at_rate_, {}));
  if (prior.rule == RateRule::fixed) return fit_at(prior.rate);
  if (prior.rule != RateRule::em) first_em_.reset();
  return prior.rule == RateRule::em ? fit_by_em() : fit_over_rates({prior.gamma_shape, prior.gamma_rate});
}

}  // namespace lariat

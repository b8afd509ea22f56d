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
}

void describe(Fields& fields, RateGrid& grid) {
  fields("width", grid.width);
  fields("cells", grid.cells);
  fields("complete", grid.complete);
}

TransportFitter::TransportFitter(Context& context, Checkpoint& checkpoint, const Posterior& posterior, Method method,
                                 const AdmmSettings& settings)
    : context_(context), checkpoint_(checkpoint), method_(method), settings_(settings) {
  if (posterior.exact) remainder_ = {posterior.exact, posterior.root, posterior.target, posterior.level};
  if (method == Method::admm)
    plan_training(context, settings, context.team.decide([&] { return posterior.dimension(); }));
  if (context.team.coordinates()) propagation_.emplace(posterior, method == Method::flow && !posterior.exact);
}

Map TransportFitter::fit_map(const Approximation& approximation) {
  Map map{method_, approximation.rate, approximation.gaussian, {}, {}};
  if (method_ == Method::admm) {
    if (!admm_) admm_.emplace(context_, checkpoint_, settings_, map.gaussian);
    map.expansion = admm_->fit(map.gaussian, map.rate);
  } else {
    map.layers = fit_layers(map.gaussian);
  }
  return map;
}

Transport TransportFitter::finish(Transport transport) {
  transport.mixture.remainder = remainder_;
  if (admm_) transport.admm = context_.team.decide([&] { return admm_->history(); });
  if (admm_) transport.costs = admm_->costs();
  transport.pilot = run_pilot(context_, transport.mixture);
  return transport;
}

Transport TransportFitter::fit_to(const Approximation& approximation) {
  Transport transport;
  transport.mixture.maps.push_back(fit_map(approximation));
  transport.approximation_converged = approximation.converged;
  return finish(std::move(transport));
}

Transport TransportFitter::fit_at(double rate) {
  return fit_to(context_.team.decide([&] { return (*propagation_)(rate); }));
}

Transport TransportFitter::fit_by_em() {
  EmState state;
  const auto kept = checkpoint_.stage("em", state, [&] { return start_em(context_, propagation_); });
  for (;;) {
    checkpoint_.safe_point();
    Transport transport = fit_to(state.approximation);
    const Pilot& pilot = transport.pilot;
    context_.team.coordinate(
        [&] { take_em_step(state, pilot.mean_penalty, pilot.penalty_error, pilot.ess > 0.02, *propagation_); });
    context_.team.share(state);
    transport.em = state.history;
    if (state.done) return transport;
  }
}

Transport TransportFitter::fit_over_rates(const RatePrior& prior) {
  const RateGrid grid = context_.team.decide([&] { return cover_rate_posterior(*propagation_, prior); });
  Transport transport;
  const auto kept = checkpoint_.keep("rate_maps", transport.mixture);
  transport.mixture = {std::move(transport.mixture.maps), grid.width, {}, prior};
  while (transport.mixture.maps.size() < grid.cells.size()) {
    transport.mixture.probabilities.resize(transport.mixture.maps.size());
    checkpoint_.safe_point();
    transport.mixture.maps.push_back(fit_map(grid.cells[transport.mixture.maps.size()]));
  }
  transport.mixture.probabilities = cell_probabilities(grid, prior);
  transport.approximation_converged = std::ranges::all_of(grid.cells, &Approximation::converged);
  transport.grid_complete = grid.complete;
  return finish(transport);
}

Transport TransportFitter::fit(const PriorSettings& prior) {
  if (prior.rule == RateRule::fixed) return fit_at(prior.rate);
  return prior.rule == RateRule::em ? fit_by_em() : fit_over_rates({prior.gamma_shape, prior.gamma_rate});
}

}  // namespace lariat

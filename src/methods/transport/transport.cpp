#include "methods/transport/transport.hpp"

#include "base/text/text.hpp"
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
    : context_(context),
      checkpoint_(checkpoint),
      method_(method),
      settings_(settings),
      propagation_(watched_propagation(context, posterior, method == Method::flow && !posterior.exact)) {
  if (posterior.exact) remainder_ = Remainder::of(posterior);
  if (method == Method::admm)
    plan_training(context, settings, context.team.decide([&] { return posterior.dimension(); }));
}

const EmState& TransportFitter::first_em() {
  if (!first_em_) first_em_ = start_em(context_, propagation_);
  return *first_em_;
}

// A sweep moves a coefficient by its sd given all the others, so the time is its marginal variance over that one.
double TransportFitter::autocorrelation_time(const PriorSettings& prior) {
  if (prior.rule == RateRule::fixed) first_at_rate_ = context_.team.decide([&] { return (*propagation_)(prior.rate); });
  const Approximation& found = first_at_rate_ ? *first_at_rate_ : first_em().approximation;
  return context_.team.decide([&] {
    const double length = propagation_->posterior().column_length();
    double longest = found.converged ? 1 : kInfinity;
    for (const SiteRow& site : found.gaussian.sites) {
      if (site.kind == SiteKind::laplace) longest = std::max(longest, site.precision + square(length * site.sd));
    }
    return longest;
  });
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

EmHistory TransportFitter::estimate_rate(const std::function<PenaltyMean(const Approximation&)>& measure) {
  EmState state;
  const auto kept = checkpoint_.stage(
      "em", state, [&] { return first_em_ ? *std::exchange(first_em_, {}) : start_em(context_, propagation_); });
  while (!state.done) {
    checkpoint_.safe_point();
    const PenaltyMean penalty = measure(state.approximation);
    context_.team.coordinate([&] { take_em_step(state, penalty, *propagation_); });
    context_.team.share(state);
  }
  return state.history;
}

// A poor map is not worth fitting again, least of all an expensive one.
Transport TransportFitter::fit_by_em() {
  constexpr double kLeastEss = 0.02, kLeastExpensiveEss = 0.3;
  Transport transport;
  EmHistory history = estimate_rate([&](const Approximation& approximation) {
    transport = fit_to(approximation);
    const Pilot& pilot = transport.pilot;
    return PenaltyMean{pilot.mean_penalty, pilot.penalty_error,
                       pilot.ess > (transport.mixture.is_expensive() ? kLeastExpensiveEss : kLeastEss)};
  });
  transport.em = std::move(history);
  return transport;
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
  if (prior.rule == RateRule::fixed) return fit_to(context_.team.decide([&] { return (*propagation_)(prior.rate); }));
  if (prior.rule != RateRule::em) first_em_.reset();
  return prior.rule == RateRule::em ? fit_by_em() : fit_over_rates({prior.gamma_shape, prior.gamma_rate});
}

}  // namespace lariat

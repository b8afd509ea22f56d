#include "api/plan/chain_choice.hpp"

#include "api/capabilities.hpp"
#include "model/shrinkage.hpp"

namespace lariat {
namespace {

// A joint draw gives the rate 0.4 to 0.9 effective draws, so it needs a thousand. A large effect needs the sweeps
// between.
constexpr Index kJointPeriod = 8, kSweepsPerDraw = 2;

}  // namespace

// The flow factors a matrix far less often than a chain does.
bool sweeps_sparsely(const Design& design, const SampleSettings& settings) {
  const bool is_chain = settings.method == Method::gibbs || !has_rate(settings.prior);
  const auto rows = static_cast<double>(design.rows()), size = static_cast<double>(design.size());
  const double side = std::min(rows, size),
               operations = side * side * (design.likelihood().is_least_squares() ? size : std::max(rows, size));
  // A category's indicators are collinear with the intercept, which slows such sweeps.
  const double least = (is_chain ? 3e7 : 3e9) * (design.selection().sparse_predictors.empty() ? 30 : 1);
  return design.is_sparse() && has_sites(design.encoding()) && operations > least &&
         (is_chain || (settings.method == Method::automatic && settings.save_map.empty())) &&
         !(has_rate(settings.prior) && settings.prior.rule == RateRule::em && settings.prior.insists_on_em) &&
         !make_shrinkage(settings.prior)->has_spike() && settings.gibbs.sampler != GibbsSampler::hans &&
         settings.run.device != DeviceChoice::cuda;
}

// A sweep costs a third of a proposal, and an independence sampler keeps about half of its weight ESS.
int sweeps_instead_of(const Transport& transport, bool flow_is_poor) {
  const Mixture& mixture = transport.mixture;
  if (!mixture.is_expensive() || mixture.remainder.exact || mixture.samples_rate() || mixture.dimension() < 500)
    return 0;
  const double memory = sweep_memory(transport.map().gaussian, transport.column_length);
  const bool is_cheaper =
      flow_is_poor ? memory < 60 : memory / 3 < 1 / transport.pilot.ess && transport.pilot.ess < 0.6;
  return is_cheaper ? static_cast<int>(std::ceil(memory / 4)) : 0;
}

// With many more rows than columns, a pass over the data costs more than a draw from the flow, which is then good.
bool may_skip_flow(const Encoding& encoding) {
  const auto rows = static_cast<double>(encoding.rows), size = static_cast<double>(encoding.active().size());
  return likelihood_of(encoding).is_least_squares() && size >= 500 && rows <= 2 * size &&
         size * std::min(rows, size) > 5e5;
}

// For a run that the general chain may not take, such as one resumed from an older checkpoint.
// Sweeps move the rate by about 1 / sqrt(rows) at a time. A Gaussian model can instead integrate its coefficients out,
// which gives a nearly independent rate at a far higher price, so a large one does that only as often as the rate
// needs.
SweepPlan plan_for_sampled_rate(const Encoding& encoding, SampleSettings& settings) {
  const auto rows = static_cast<double>(encoding.rows), size = static_cast<double>(encoding.active().size());
  const double operations = square(std::min(rows, size)) * size;
  const bool can_sweep = is_wide(encoding) && settings.run.device != DeviceChoice::cuda;
  if (!likelihood_of(encoding).is_least_squares()) {
    if (can_sweep && settings.draws.thin == 0) settings.draws.thin = static_cast<int>(std::clamp(rows / 20, 4.0, 50.0));
    return {can_sweep};
  }
  if (can_sweep && operations > 5e7 && settings.gibbs.sampler == GibbsSampler::two_block) {
    if (settings.draws.thin == 0) settings.draws.thin = kSweepsPerDraw;
    if (!settings.gibbs.warmup) settings.gibbs.warmup = 20 * kJointPeriod;
    return {true, kJointPeriod};
  }
  if (operations > 5e8 && !settings.gibbs.warmup) settings.gibbs.warmup = 25;
  if (operations > 5e8 && settings.draws.count == 0) settings.draws.count = 2400;
  return {};
}

}  // namespace lariat

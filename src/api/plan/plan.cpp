#include "api/plan/plan.hpp"
#include "api/capabilities.hpp"
#include "base/text/text.hpp"
#include "model/posterior.hpp"
#include "model/shrinkage.hpp"

namespace lariat {
namespace {

// What only the chain can take, in words. Empty if there is nothing.
std::string need_for_chain(const Encoding& encoding, const ResolvedModel& model) {
  if (std::string special = special_of(encoding); !special.empty()) return special;
  if (!make_shrinkage(model.prior)->has_rate()) return fmt::format("the {} prior", name_of(kind_of(model.prior)));
  // One Gaussian cannot follow the likelihood over all the scales that the rate's posterior then spans.
  const bool spans_scales = model.prior.rule == RateRule::sample && lacks_rows(encoding);
  return model.standardises_flat || spans_scales ? "a sampled rate with so few rows" : "";
}

void refuse_map_for(const std::string& need, const SampleSettings& settings) {
  const bool allows_chain =
      settings.method == Method::gibbs || settings.method == Method::hmc || may_fall_back(settings);
  require(need.empty() || allows_chain, "{} has no map, so it needs `method auto` and no `save-map`.", need);
}

// With more predictors a map serves so narrow a part of the rate's posterior that hundreds would be needed.
bool needs_many_maps(const Encoding& encoding, const ResolvedModel& model) {
  constexpr Index kMostWithoutPeak = 150, kMostWithPeak = 1000;
  const Index most = model.lacks_peak ? kMostWithoutPeak : std::max(kMostWithPeak, 2 * encoding.rows);
  return model.prior.rule == RateRule::sample && has_sites(encoding) && std::ssize(encoding.active()) > most;
}

// Empty unless the chain would be faster than the flow. EM needs most of the flow's work in any case.
std::string why_chain_is_faster(const Encoding& encoding, bool is_sparse, const ResolvedModel& model,
                                const SampleSettings& settings) {
  const bool is_free = model.prior.rule != RateRule::em && settings.draws.correction == Correction::automatic &&
                       settings.run.device != DeviceChoice::cuda;
  if (is_free && lacks_rows(encoding)) return "for so many coefficients the flow would be slower";
  if (is_free && is_large_and_sparse(encoding, is_sparse)) return "its sweeps touch only the non-zeros";
  return needs_many_maps(encoding, model) ? "the flow would need a map for each of too many rates" : "";
}

}  // namespace

void describe(Fields& fields, Plan& plan) {
  fields("route", plan.route);
  fields("reason", plan.reason);
  fields("leaves_flow", plan.leaves_flow);
}

void check_method(const Encoding& encoding, const SampleSettings& settings) {
  if (capability_of(settings.method).is_bayesian()) refuse_map_for(special_of(encoding), settings);
}

Plan make_plan(const Encoding& encoding, bool is_sparse, const ResolvedModel& model, const SampleSettings& settings) {
  const std::string need = need_for_chain(encoding, model);
  require(settings.gibbs.sampler != GibbsSampler::hans || (need.empty() && likelihood_of(encoding).is_least_squares()),
          "`sampler hans` needs a Gaussian response, the Laplace prior and no other terms.");
  if (settings.method == Method::gibbs || settings.method == Method::hmc) return {Route::chain};
  refuse_map_for(need, settings);
  if (!may_fall_back(settings)) return {settings.method == Method::admm ? Route::admm : Route::flow};
  if (!need.empty()) return {Route::chain, need + " needs it"};
  const std::string reason = why_chain_is_faster(encoding, is_sparse, model, settings);
  return reason.empty() ? Plan{Route::flow} : Plan{Route::chain, reason, true};
}

// A map that was asked for stays, with its warnings.
bool may_fall_back(const SampleSettings& settings) {
  return settings.method == Method::automatic && settings.save_map.empty();
}

// With many more rows than columns, a pass over the data costs more than a draw from the flow, which is then good.
bool may_favour_sweeps(const Encoding& encoding, const SampleSettings& settings) {
  constexpr Index kLeastColumns = 500, kLeastCells = 500'000;
  const Index size = std::ssize(encoding.active());
  return may_fall_back(settings) && settings.draws.correction == Correction::automatic &&
         settings.prior.rule != RateRule::sample && likelihood_of(encoding).is_least_squares() &&
         size >= kLeastColumns && encoding.rows <= 2 * size && size * std::min(encoding.rows, size) > kLeastCells;
}

}  // namespace lariat

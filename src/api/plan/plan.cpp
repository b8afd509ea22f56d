#include "api/plan/plan.hpp"

#include "base/text.hpp"
#include "model/posterior.hpp"
#include "model/shrinkage.hpp"

namespace lariat {
namespace {

// Chains in lanes each factor a whole matrix, which is fastest only for a small one.
constexpr Index kMostColumnsInLanes = 100;
// A model search works out every column's odds at each step, and has a step for each member.
constexpr double kMostSearchedCells = 1.5e6;
// The flow fits its Gaussian with several gradients for each coefficient, and with few rows that Gaussian is poor.
constexpr Index kMostFittedCoefficients = 250, kFewCoefficients = 40, kLeastRowsPerCoefficient = 2;
// With this many rows to each, the likelihood is so nearly Gaussian that the flow wins at any size.
constexpr Index kAmpleRowsPerCoefficient = 15;

std::string special_of(const Encoding& encoding) {
  if (!encoding.groups.empty()) return "a random or smooth term";
  if (!encoding.treatments.empty()) return "`treatment`";
  if (!encoding.entry.empty()) return "`entry`";
  if (encoding.link != Link::logit) return fmt::format("`link {}`", name_of(encoding.link));
  if (!likelihood_of(encoding).has_kernel()) return fmt::format("`family {}`", name_of(encoding.family));
  return encoding.variants.size() > 0 ? "a table of genotypes" : "";
}

Plan plan_for_laplace(const ModelShape& shape, const SampleSettings& settings) {
  if (settings.method == Method::gibbs && !shape.has_sites) return {Route::chain};
  const Index count = shape.columns * shape.outputs;
  const bool is_large =
      count > kFewCoefficients &&
      shape.rows < count * (count > kMostFittedCoefficients ? kAmpleRowsPerCoefficient : kLeastRowsPerCoefficient);
  const bool is_free = settings.method == Method::automatic && settings.save_map.empty() &&
                       !settings.prior.insists_on_em && settings.draws.correction == Correction::automatic &&
                       !shape.is_sharded && !shape.predates_plans;
  if (is_free && is_large && !shape.has_sites)
    return {Route::chain, "for so many coefficients the flow would be slower"};
  return {Route::transport};
}

Plan plan_for_other_prior(const ModelShape& shape, const SampleSettings& settings) {
  const auto prior = make_shrinkage(settings.prior);
  const std::string reason = fmt::format("the {} prior needs it", name_of(settings.prior.kind));
  if (!shape.has_sites || settings.method == Method::hmc) return {Route::chain, reason};
  const bool has_no_choice = shape.is_sharded || shape.predates_plans;
  const double cells = static_cast<double>(shape.rows) * static_cast<double>(shape.columns);
  if (prior->has_spike() &&
      (has_no_choice || shape.columns <= kMostColumnsInLanes || (cells <= kMostSearchedCells && !shape.is_sparse)))
    return {Route::model_search, reason};
  // Where classes separate the posterior spans many scales, which Pólya-Gamma steps cross better than one Gaussian
  // does.
  const bool suits_lanes = shape.columns <= kMostColumnsInLanes &&
                           (!shape.is_least_squares || shape.columns <= std::max(shape.rows, kFewCoefficients));
  const bool is_conjugate =
      prior->has_kernel() && (suits_lanes || has_no_choice || settings.run.device == DeviceChoice::cuda);
  return {is_conjugate ? Route::conjugate : Route::chain, reason};
}

}  // namespace

void describe(Fields& fields, Plan& plan) {
  fields("route", plan.route);
  fields("reason", plan.reason);
}

ModelShape shape_of(const Encoding& encoding, bool is_sparse, bool is_sharded) {
  return {encoding.rows,       std::ssize(encoding.active()),
          encoding.outputs(),  likelihood_of(encoding).is_least_squares(),
          has_sites(encoding), is_sparse,
          is_sharded,          special_of(encoding)};
}

Plan make_plan(const ModelShape& shape, const SampleSettings& settings) {
  Plan plan{Route::chain, shape.special + " needs it"};
  const bool is_laplace = make_shrinkage(settings.prior)->has_rate();
  if (shape.special.empty())
    plan = is_laplace ? plan_for_laplace(shape, settings) : plan_for_other_prior(shape, settings);
  require(settings.gibbs.sampler != GibbsSampler::hans ||
              (is_laplace && shape.is_least_squares && plan.route != Route::chain),
          "`sampler hans` needs a Gaussian response, the Laplace prior and no other terms.");
  if (plan.route != Route::chain) return plan;
  const std::string cause = !shape.special.empty()
                                ? shape.special
                                : fmt::format("`prior {}` with this family and method", name_of(settings.prior.kind));
  const bool needs_map =
      settings.method == Method::flow || settings.method == Method::admm || !settings.save_map.empty();
  require(!needs_map, "{} has no map, so it needs `method auto` and no `save-map`.", cause);
  require(!shape.is_sharded, "{} needs `data-layout replicated`.", cause);
  require(!settings.prior.insists_on_em,
          "with {} the prior rate is not estimated by EM. Give `prior-rate` a number, or let it be sampled.", cause);

  return plan;
}

}  // namespace lariat

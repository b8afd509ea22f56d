#include "api/plan/plan.hpp"

#include "support.hpp"

namespace lariat::test {
namespace {

Encoding encoding_for(Family family, Index rows, Index columns) {
  Encoding encoding;
  encoding.family = family;
  encoding.rows = rows;
  encoding.total_weight = static_cast<double>(rows);
  encoding.names = Names(columns);
  encoding.scales = encoding.sds = encoding.penalized = Numbers(columns, 1);
  if (family == Family::multinomial) encoding.classes = {"a", "b", "c"};
  return encoding;
}

Findings findings_with(bool has_peak, const std::string& exact_fit = "") {
  return {false, [=] { return exact_fit; }, [=](const PriorSettings&) { return has_peak; }};
}

}  // namespace

TEST_CASE("the model follows the data, and the plan follows the model") {
  struct Case {
    Family family;
    Index rows, columns;
    std::optional<Prior> prior;
    bool has_peak;
    RateRule rule;
    bool standardises;
    Route route;
  };
  const Case own = GENERATE(
      values<Case>({{Family::gaussian, 442, 10, {}, true, RateRule::em, false, Route::flow},
                    {Family::gaussian, 442, 10, {}, false, RateRule::sample, false, Route::flow},
                    {Family::gaussian, 500, 20000, {}, true, RateRule::em, false, Route::flow},
                    {Family::gaussian, 500, 20000, {}, false, RateRule::sample, false, Route::chain},
                    {Family::gaussian, 442, 10, Prior::horseshoe, true, RateRule::fixed, false, Route::chain},
                    {Family::poisson, 262, 3, {}, true, RateRule::em, false, Route::flow},
                    {Family::poisson, 200, 1000, {}, true, RateRule::sample, false, Route::chain},
                    {Family::ordinal, 262, 3, {}, true, RateRule::sample, false, Route::chain},
                    {Family::binomial, 150, 100, Prior::horseshoe, true, RateRule::fixed, true, Route::chain},
                    {Family::binomial, 150, 101, Prior::horseshoe, true, RateRule::fixed, true, Route::chain},
                    {Family::binomial, 150, 100, Prior::spike_slab, true, RateRule::fixed, false, Route::chain},
                    {Family::binomial, 150, 100, {}, false, RateRule::sample, false, Route::flow},
                    {Family::multinomial, 20, 10, {}, false, RateRule::sample, true, Route::chain}}));
  INFO(name_of(own.family) << ", " << own.rows << " by " << own.columns);
  const Encoding encoding = encoding_for(own.family, own.rows, own.columns);
  const ResolvedModel model = resolve_model(encoding, {.kind = own.prior}, findings_with(own.has_peak));
  CHECK(model.prior.kind == own.prior.value_or(Prior::laplace));
  CHECK(model.prior.rule == own.rule);
  CHECK(model.standardises_flat == own.standardises);
  CHECK(make_plan(encoding, false, model, {}).route == own.route);

  // Resolving again changes nothing, so the settings that a checkpoint's refusal names do restore its model.
  CHECK(settings_for(encoding, resolve_model(encoding, model.prior, findings_with(!own.has_peak)).prior) ==
        settings_for(encoding, model.prior));
}

TEST_CASE("an exact fit holds sigma, and a model without a map refuses the flow") {
  const Encoding plain = encoding_for(Family::gaussian, 100, 3), ordinal = encoding_for(Family::ordinal, 100, 3);
  CHECK(resolve_model(plain, {}, findings_with(true, "a")).prior.sigma == Approx(1e-3 * plain.response_scale));
  CHECK_THROWS_AS(resolve_model(ordinal, {.rule = RateRule::em}, {}), InputError);
  CHECK_THROWS_AS(make_plan(ordinal, false, resolve_model(ordinal, {}, {}), at_rate(1, Method::flow)), InputError);
}

}  // namespace lariat::test

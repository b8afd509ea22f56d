// Uses what release 2 added to the public interface. Later releases must build and pass it unedited.
#include <cmath>
#include <cstdlib>
#include <iostream>
#include <lariat/lariat.hpp>

namespace {

using namespace lariat;

void check(bool holds, const char* what) {
  if (holds) return;
  std::cerr << "release 2 promised: " << what << "\n";
  std::exit(1);
}

bool has_effect(const Result& result, const char* key) {
  return std::abs(result.parameter("x").number(key) - 0.6) < 0.3;
}

// A program may have stored an enumerator as its number.
template <class... Choices>
constexpr bool count_up(Choices... choices) {
  int next = 0;
  return ((static_cast<int>(choices) == next++) && ...);
}

static_assert(count_up(Family::automatic, Family::gaussian, Family::binomial, Family::poisson,
                       Family::negative_binomial, Family::gamma, Family::student, Family::multinomial, Family::cox));
static_assert(count_up(Ties::efron, Ties::breslow) && count_up(Unseen::impute, Unseen::error));
static_assert(count_up(Missing::drop, Missing::error, Missing::impute));
static_assert(count_up(Prior::laplace, Prior::bridge, Prior::horseshoe, Prior::spike_slab));
static_assert(count_up(Penalty::lasso, Penalty::ols, Penalty::ridge, Penalty::lq, Penalty::subset, Penalty::garrote,
                       Penalty::elastic_net, Penalty::group, Penalty::adaptive, Penalty::mcp, Penalty::scad));
static_assert(count_up(Measure::deviance, Measure::mse, Measure::mae, Measure::misclassification, Measure::auc,
                       Measure::concordance));
static_assert(count_up(Method::automatic, Method::flow, Method::admm, Method::gibbs, Method::wbb, Method::bootstrap,
                       Method::fit, Method::hmc));
static_assert(count_up(DateOrder::automatic, DateOrder::day_first, DateOrder::month_first));
static_assert(count_up(DataLayout::automatic, DataLayout::replicated, DataLayout::sharded));
static_assert(count_up(TrendMethod::wbb, TrendMethod::gibbs));

// By position, as a program may write them.
ModelSettings survival_model() {
  return {"died",    {"x", "dose"},   {},     {},    "",           "", Family::cox,
          Scale::sd, Missing::impute, true,   false, "",           "", "",
          "",        "time",          "site", 4,     Ties::breslow};
}

void use_families(Session& session, const Data& data) {
  SampleSettings settings;
  settings.model = survival_model();
  settings.method = Method::hmc;
  settings.prior = {RateRule::fixed, 1, 1, 0.01, {}, Prior::laplace, 0.5, {}, {}, false};
  const Result fitted = sample(session, data, settings);
  check(has_effect(fitted, "mean") && fitted.fitted != nullptr, "a Cox model");
  const Result predicted = predict(session, fitted, data, {}, {Missing::impute, Unseen::error, {0.5}});
  check(predicted.sections.back().rows[0].number("survival_0.5") > 0, "survival from a result in memory");
  save(fitted, "cox.h5");
  check(load("cox.h5").draws->count() == 4000 && to_html({fitted}).find("<svg") != std::string::npos, "save and load");

  settings = {};
  settings.model.response = "count";
  settings.model.predictors = {"x", "site"};
  settings.model.family = Family::poisson;
  settings.model.exposure = "tries";
  check(has_effect(draw(session, sample(session, data, settings)), "mean"), "more draws from a result in memory");
  settings.run.should_stop = [] { return true; };
  try {
    sample(session, data, settings);
    check(false, "should_stop");
  } catch (const Stopped&) {
  }
}

void use_selection_and_penalties(Session& session, const Data& data) {
  SelectSettings chosen;
  chosen.model.predictors = {"x", "dose"};
  chosen.slab = {1.0, 0.5};
  chosen.fdr = 0.05;
  check(select(session, data, chosen).parameter("x").number("inclusion") > 0.99, "select");
  FitSettings settings;
  settings.model = chosen.model;
  settings.model.fold_by = "site";
  settings.penalty = {Penalty::elastic_net, 1, {LambdaRule::cv, 0, 3, Measure::mae}, {}, "", 0.7, "", "", true};
  check(has_effect(fit(session, data, settings), "estimate"), "the elastic net");
}

}  // namespace

int main(int /*count*/, char** words) {
  Session session;
  const Data data(std::string(words[1]) + "/table.csv", {{},
                                                         Decimal::point,
                                                         Header::yes,
                                                         false,
                                                         {"-999"},
                                                         true,
                                                         DateOrder::day_first,
                                                         "",
                                                         false,
                                                         "",
                                                         DataLayout::replicated});
  use_families(session, data);
  use_selection_and_penalties(session, data);
}

// Uses every public function, field and enumerator of release 1. Later releases pass it with the changelog's steps.
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <lariat/lariat.hpp>

namespace {

using namespace lariat;

void check(bool holds, const char* what) {
  if (holds) return;
  std::cerr << "release 1 promised: " << what << "\n";
  std::exit(1);
}

bool near(double value, double wanted, double within) { return std::abs(value - wanted) <= within; }

const Section& section(const Result& result, const std::string& name) {
  for (const Section& own : result.sections) {
    if (own.name == name) return own;
  }
  throw RunError("no section " + name);
}

template <class Failure, class Call>
bool throws(Call call) {
  try {
    call();
  } catch (const Failure& failure) {
    const Error& error = failure;
    return error.status() == Failure::kStatus && error.what()[0] != '\0';
  }
  return false;
}

// A program may have stored an enumerator as its number.
template <class... Choices>
constexpr bool count_up(Choices... choices) {
  int next = 0;
  return ((static_cast<int>(choices) == next++) && ...);
}

static_assert(count_up(Family::automatic, Family::gaussian, Family::binomial));
static_assert(count_up(Scale::sd, Scale::norm, Scale::none));
static_assert(count_up(Missing::drop, Missing::error));
static_assert(count_up(DeviceChoice::automatic, DeviceChoice::cpu, DeviceChoice::cuda));
static_assert(count_up(Simd::automatic, Simd::avx2, Simd::scalar));
static_assert(count_up(Coefficients::original, Coefficients::scaled));
static_assert(count_up(RateRule::em, RateRule::fixed, RateRule::sample));
static_assert(count_up(Prior::laplace, Prior::bridge, Prior::horseshoe));
static_assert(count_up(Basis::ridge, Basis::hermite, Basis::laplace));
static_assert(count_up(Solver::cd, Solver::girls, Solver::lca));
static_assert(count_up(Correction::automatic, Correction::reject, Correction::metropolis, Correction::none));
static_assert(count_up(GibbsSampler::two_block, GibbsSampler::three_block, GibbsSampler::hans));
static_assert(count_up(Penalty::lasso, Penalty::ols, Penalty::ridge, Penalty::lq, Penalty::subset, Penalty::garrote));
static_assert(count_up(LambdaRule::cv, LambdaRule::cv_1se, LambdaRule::em, LambdaRule::fixed));
static_assert(count_up(PriorWeight::fixed, PriorWeight::shared, PriorWeight::each));
static_assert(count_up(Method::automatic, Method::flow, Method::admm, Method::gibbs, Method::wbb, Method::bootstrap,
                       Method::fit));
static_assert(count_up(Target::marginal, Target::joint));
static_assert(count_up(InputScale::automatic, InputScale::sd, InputScale::range, InputScale::none));
static_assert(count_up(NetworkMethod::gibbs, NetworkMethod::em, NetworkMethod::lla));
static_assert(count_up(StepPrior::automatic, StepPrior::laplace, StepPrior::horseshoe, StepPrior::t,
                       StepPrior::horseshoe_like, StepPrior::horseshoe_pg));
static_assert(count_up(Decimal::automatic, Decimal::point, Decimal::comma));
static_assert(count_up(Header::automatic, Header::yes, Header::no));
static_assert(RunError::kStatus == 1 && InputError::kStatus == 2 && Stopped::kStatus == 75);
static_assert(std::is_constructible_v<Session, int> && std::is_base_of_v<std::runtime_error, Error>);
static_assert(noexcept(request_stop()));

// Fields are given in order here, and by name further down, as programs do both.
void use_values_and_tables(Session& session, const std::string& here) {
  Values values{{"a", 1.5}, Values::Entry{"b", Value(std::int64_t{2})}};
  values.set("c", std::string("text"));
  values.merge(Values{{"d", true}});
  check(values.end() - values.begin() == 4 && values.find("e") == nullptr && values.number("d") == 1 &&
            values.text("c") == "text" && std::get<double>(*values.find("a")) == 1.5,
        "Values");
  const Result made{values, {values}, {Section{"rows", {values}}}, {}, {}, {"note"}, {"warning"}, true, nullptr};
  check(to_json(made).find("\"failed_diagnostic\": true") != std::string::npos, "to_json");
  check(Error(3, "other").status() == 3 && InputError("bad").status() == 2 && Stopped("later").status() == 75, "Error");

  ReadSettings how{{"w"}, Decimal::point, Header::yes, false};
  check(how.categorical.size() == 1 && how.decimal == Decimal::point && how.header == Header::yes, "ReadSettings");
  const Table table = read_table(here + "/table.csv", how);
  const Column& site = table.columns[0];
  check(table.columns.size() == 8 && table.source == here + "/table.csv" && site.name == "site" &&
            site.levels.size() == 3 && site.values[1] == 1 && site.fault.empty() && table.columns[5].levels.size() == 3,
        "read_table");
  how.all_categorical = true;
  check(!read_table(here + "/table.csv", how).columns[4].levels.empty() && read_table(here + "/wide.csv").notes.empty(),
        "all_categorical");

  const Data own(Table{"mine",
                       {Column{"x", {0, 1, 2, 3, 0, 1}, {}, ""}, Column{"g", {0, 0, 0, 1, 1, 1}, {"1", "2"}},
                        Column{"y", {1, 3, 5, 17, 11, 13}}},
                       {"a note"}});
  FitSettings exact;
  exact.penalty.kind = Penalty::ols;
  const Result found = fit(session, own, exact);
  check(own.table && own.path.empty() && own.settings.categorical.empty() && found.notes[0] == "a note" &&
            near(found.parameter("x").number("estimate"), 2, 1e-9) &&
            near(found.parameter("g=2").number("estimate"), 10, 1e-9),
        "a table in memory");
  check(throws<InputError>([&] { found.parameter("z"); }) && throws<InputError>([&] { fit(session, "absent.csv"); }),
        "InputError");
}

ModelSettings full_model() {
  const ModelSettings model{"y", {"dose", "age", "site"}, {"ill"},     {"dose"},       "w",
                            "",  Family::gaussian,        Scale::norm, Missing::error, true};
  return {.response = model.response,
          .predictors = model.predictors,
          .exclude = model.exclude,
          .unpenalized = model.unpenalized,
          .weights = model.weights,
          .event = model.event,
          .family = model.family,
          .scale = model.scale,
          .missing = model.missing,
          .intercept = model.intercept,
          .frequency_weights = true};
}

void use_sampling(Session& session, const Data& data, const Data& fresh) {
  int reports = 0;
  const auto watch = [&](const Progress& now) { reports += !now.stage.empty() && now.done <= now.total ? 1 : 0; };
  SampleSettings settings;
  settings.run = {7, 1, DeviceChoice::cpu, Simd::automatic, false, "", 300, watch};
  settings.output = {"first.h5", 0.9, Coefficients::original, 0.25, "a command"};
  settings.model = full_model();
  settings.method = Method::admm;
  settings.prior = {RateRule::fixed, 0.5, 1, 0.01, std::nullopt, Prior::laplace, 0.5};
  settings.draws = {400, 2, 1, Correction::reject};
  settings.admm = {Basis::ridge, 3, 1024, Solver::cd, 2e-3, 200};
  settings.save_map = "map.h5";
  settings.gibbs = {GibbsSampler::two_block, 100};
  settings.penalty = {Penalty::lasso, 1, {LambdaRule::cv, 0, 10}, std::nullopt, ""};
  settings.prior_weight = PriorWeight::shared;
  settings.log_likelihood = true;
  const Result first = sample(session, data, settings);
  const double dose = first.parameter("dose").number("mean");
  check(near(dose, 0.8, 0.25) && first.facts.text("method") == "admm" && first.facts.number("seed") == 7 &&
            first.diagnostics.number("converged") == 1 && first.seconds.number("fit") >= 0 && reports > 0 &&
            first.parameter("sigma", "sigma").find("quantile") != nullptr && !first.failed_diagnostic,
        "sample");

  const Draws& draws = *first.draws;
  double sum = 0;
  draws.for_each([&](std::span<const double> draw) { sum += draw[1]; });
  check(draws.count() == 400 && draws.chains() == 2 && draws.parameter(1).size() == 400 && near(sum / 400, dose, 1e-12),
        "Draws");
  const Decision decision = decide(draws, 3, [](std::span<const double> draw, std::size_t action) {
    return std::abs(draw[1] - static_cast<double>(action));
  });
  check(decision.action == 1 && decision.expected_loss.size() == 3, "decide");

  MoreDrawsSettings more;
  more.run = {.seed = 9,
              .threads = 2,
              .device = DeviceChoice::automatic,
              .simd = Simd::scalar,
              .dedicated_coordinator = false,
              .checkpoint = "",
              .checkpoint_every = 1,
              .progress = {}};
  more.output = {
      .path = "second.h5", .level = 0.8, .coefficients = Coefficients::original, .quantile = {}, .command_line = ""};
  more.draws = {.count = 800, .chains = 4, .thin = 0, .correction = Correction::automatic};
  more.reseed = true;
  check(near(draw(session, "map.h5", more).parameter("dose").number("mean"), dose, 0.03), "draw");
  check(draw(session, "first.h5").draws->count() == 4000, "draw's defaults");
  check(summary(session, "first.h5").parameter("dose").number("mean") == dose, "summary");
  check(!section(compare(session, {"first.h5", "second.h5"}), "comparison").rows.empty(), "compare");
  check(section(predict(session, "first.h5", fresh), "predictions").rows.size() == 5, "predict");
  CommonSettings page{RunSettings{}, OutputSettings{"page.html"}};
  report(session, {"first.h5"}, page);
  check(std::filesystem::file_size(page.output.path) > 1000, "report");
}

void use_stopping(Session& session, const Data& data) {
  SampleSettings settings;
  settings.model = full_model();
  settings.method = Method::gibbs;
  settings.prior = {.rule = RateRule::sample,
                    .rate = 1,
                    .gamma_shape = 2,
                    .gamma_rate = 0.1,
                    .sigma = 1.5,
                    .kind = Prior::laplace,
                    .alpha = 0.5};
  settings.gibbs = {.sampler = GibbsSampler::three_block, .warmup = 200};
  settings.admm = {
      .basis = Basis::ridge, .order = 3, .training = 0, .solver = Solver::cd, .tolerance = 0.01, .max_iterations = 10};
  const double unbroken = sample(session, data, settings).parameter("dose").number("mean");
  settings.run.checkpoint = "run.checkpoint";
  request_stop();
  check(throws<Stopped>([&] { sample(session, data, settings); }), "request_stop");
  check(sample(session, data, settings).parameter("dose").number("mean") == unbroken, "resuming");
}

void use_estimators(Session& session, const Data& data) {
  FitSettings point;
  point.model = full_model();
  point.penalty = {.kind = Penalty::lq,
                   .q = 1.5,
                   .lambda = {.rule = LambdaRule::fixed, .value = 0.01, .folds = 5},
                   .bound = {},
                   .matrix = ""};
  check(near(fit(session, data, point).parameter("dose").number("estimate"), 0.8, 0.25), "fit");

  PathSettings grid;
  grid.model = full_model();
  grid.grid = {0.1, 0.01};
  grid.grid_size = 0;
  check(grid.method == Method::fit && section(path(session, data, grid), "steps").rows.size() == 2, "path");

  AnnealSettings cooling;
  cooling.model = full_model();
  cooling.prior.rule = RateRule::fixed;
  cooling.target = Target::marginal;
  cooling.restarts = 2;
  cooling.sweeps = 100;
  cooling.start_temperature = 0.5;
  cooling.end_temperature = 1e-3;
  check(near(anneal(session, data, cooling).parameter("dose").number("estimate"), 0.8, 0.25), "anneal");

  RefitSettings voting;
  voting.model = full_model();
  voting.lambda.folds = 5;
  voting.repeats = 3;
  voting.vote = 0.6;
  check(refit(session, data, voting).parameter("dose").number("inclusion") == 1, "refit");
}

void use_trend(Session& session, const Data& data) {
  TrendSettings settings;
  settings.response = "y";
  settings.position = "visit";
  settings.weights = "w";
  settings.frequency_weights = true;
  settings.missing = Missing::drop;
  settings.order = 0;
  settings.lambda = {LambdaRule::fixed, 1};
  settings.draws = 20;
  settings.chains = 2;
  settings.prior_weight = PriorWeight::fixed;
  for (const Data& form : {data, Data(read_table(data.path))})
    check(trend(session, form, settings).parameter("2021-06-30", "trend").number("position") == 18808, "trend");
}

void use_neural(Session& session, const Data& data, const Data& fresh) {
  NeuralSettings settings;
  settings.response = "ill";
  settings.exclude = {"y"};
  settings.labels = settings.test_labels = "";
  settings.train_rows = 50;
  settings.layers = {4};
  settings.scale = InputScale::sd;
  settings.lambda = 1e-3;
  settings.step = 0.02;
  settings.step_decay = 0.99;
  settings.batch = 10;
  settings.epochs = 5;
  settings.draws = 8;
  settings.chains = 2;
  settings.prior_weight = PriorWeight::each;
  check(section(neural(session, data, fresh, settings), "probabilities").rows.size() == 10, "neural");
  check(neural(session, data, std::nullopt, settings).facts.number("test_rows") == 10, "neural's split");
}

void use_network(Session& session, const std::string& edges) {
  std::ofstream("nodes.txt") << "stranger\n";
  NetworkSettings settings;
  settings.nodes = "nodes.txt";
  settings.times = "";
  settings.directed = false;
  settings.method = NetworkMethod::gibbs;
  settings.prior = StepPrior::t;
  settings.step_scale = 0.5;
  settings.degrees = 4;
  settings.threshold = 0.3;
  settings.draws = 20;
  settings.warmup = 5;
  settings.chains = 2;
  settings.thin = 1;
  settings.max_iterations = 10;
  settings.holdout = 1;
  settings.forecast = "next.csv";
  check(network(session, edges, settings).facts.number("nodes") == 17 && std::filesystem::exists("next.csv"),
        "network");
}

}  // namespace

int main(int count, char** folders) {
  check(count == 3, "to be given this folder and the examples");
  const std::string here = folders[1], examples = folders[2];
  Session session;
  check(session.rank() == 0 && session.ranks() == 1 && version()[0] != '\0', "Session");
  const Data data(here + "/table.csv", ReadSettings{}), fresh((here + "/new.csv").c_str());
  use_values_and_tables(session, here);
  use_sampling(session, data, fresh);
  use_stopping(session, data);
  use_estimators(session, data);
  use_trend(session, data);
  use_neural(session, data, fresh);
  use_network(session, examples + "/edges.csv");
  check(section(devices(session), "devices").rows.size() == 1, "devices");
  check(sample(session, examples + "/diabetes.csv").warnings.empty(), "sample's defaults");
}

#include "api/settings/declare.hpp"

#include <fmt/ranges.h>
#include "api/capabilities.hpp"
#include "api/settings/groups.hpp"
#include "base/text/text.hpp"
#include "data/encoding/prior_text.hpp"

namespace lariat {
namespace {

void add_layers(SettingTable& table, std::vector<int>& layers) {
  table.add(
      "layers", "A,B", "The hidden layers' sizes (default 128,64), or none",
      [&](const std::string& word) {
        layers.clear();
        for (const std::string& size : word == "none" ? Names() : parse_list(word))
          layers.push_back(static_cast<int>(parse_count("layers", size, 1 << 30)));
      },
      [&] { return fmt::format("{}", fmt::join(layers, ",")); });
  table.rule([&] {
    for (const int size : layers) Limits{1}.check("layers", size);
  });
}

void add_trend_draws(SettingTable& table, TrendSettings& settings) {
  table.choice("method", "The weighted bootstrap (default), or exact posterior draws", settings.method);
  table.count("draws", "Default 1000; 0 gives the fit alone", settings.draws, {0, kMostDraws});
  add_chains(table, settings.chains, [&] { return settings.draws; });
  add_prior_weight(table, settings.prior_weight);
  table.add(
      "prior", "laplace|horseshoe", "On the differences (default laplace)",
      [&](const std::string& word) {
        settings.prior = word == "laplace" ? Prior::laplace : word == "horseshoe" ? Prior::horseshoe : Prior::bridge;
      },
      [&] { return name_of(settings.prior); });
  table.count_or_choose("thin", "Keep one sweep in N (default 20, or 100 for the horseshoe)", settings.thin);
  table.only_with(
      {"prior", "thin"}, [&] { return settings.method == TrendMethod::gibbs; }, "`method gibbs`");
  table.only_with(
      {"prior-weight"}, [&] { return settings.method == TrendMethod::wbb; }, "`method wbb`");
  table.rule([&] {
    require(settings.prior == Prior::laplace || settings.prior == Prior::horseshoe,
            "a trend takes `prior laplace` or horseshoe.");
  });
}

void check_step_prior(const NetworkSettings& settings) {
  const StepPrior prior = settings.prior;
  if (prior == StepPrior::automatic) return;
  require(settings.method != NetworkMethod::gibbs || prior != StepPrior::horseshoe_pg,
          "`prior horseshoe-pg` needs `method lla`.");
  require(settings.method != NetworkMethod::em || prior == StepPrior::horseshoe_like,
          "`method em` needs `prior horseshoe-like`.");
  require(settings.method != NetworkMethod::lla || (prior != StepPrior::t && prior != StepPrior::horseshoe_like),
          "`method lla` needs `prior horseshoe`, horseshoe-pg or laplace.");
}

void add_network_model(SettingTable& table, NetworkSettings& settings) {
  table.group("Model");
  table.choice("method", "Sample (default), or find a mode", settings.method);
  table.choice("prior", "On each step (default laplace; for em, horseshoe-like)", settings.prior);
  table.number("step-scale", "S",
               "Fix the steps' scale (default: learned by gibbs; else 0.5, or 1 for lla's horseshoes)",
               settings.step_scale, {1e-6, 1e6});
  table.add("prior-rate", "R|sample", "The same as `step-scale 1/R`, or the default", [&](const std::string& word) {
    if (word != "sample") settings.step_scale = 1 / parse_real("prior-rate", word);
  });
  table.number("degrees", "DF", "Of the t prior (default 3)", settings.degrees, {0.5});
  table.number("threshold", "P", "A pair changes when a tie probability moves by more (default 0.2)",
               settings.threshold, kProbability);
  table.count("draws", "Kept in total (default 4000)", settings.draws);
  add_chains(table, settings.chains, [&] { return settings.draws; });
  table.count("thin", "Keep one sweep in N", settings.thin);
  table.count("warmup", "Sweeps of each chain before any is kept (default 300)", settings.warmup, kNotNegative);
  table.count("max-iterations", "For a mode (default 2000)", settings.max_iterations);
  table.only_with(
      {"draws", "chains", "warmup", "thin"}, [&] { return settings.method == NetworkMethod::gibbs; }, "`method gibbs`");
  table.only_with(
      {"max-iterations"}, [&] { return settings.method != NetworkMethod::gibbs; }, "`method em` or lla");
  table.only_with(
      {"degrees"}, [&] { return settings.prior == StepPrior::t; }, "`prior t`");
  table.rule([&] {
    check_step_prior(settings);
    const double sweeps =
        static_cast<double>(settings.warmup) * settings.chains + static_cast<double>(settings.draws) * settings.thin;
    require(sweeps < 2e8, "`draws`, `thin` and `warmup` must come to under 200 million sweeps.");
  });
}

}  // namespace

bool chooses_length(const SampleSettings& settings) {
  return settings.method != Method::fit && settings.draws.count == 0 && settings.draws.thin == 0 &&
         !settings.gibbs.warmup && settings.admm.max_iterations == AdmmSettings().max_iterations;
}

bool chooses_length(const SelectSettings& settings) { return !settings.draws && !settings.thin; }

bool chooses_length(const TrendSettings& settings) {
  return settings.method == TrendMethod::gibbs && settings.draws == TrendSettings().draws && settings.thin == 0;
}

bool chooses_length(const NetworkSettings& settings) {
  const NetworkSettings usual;
  return settings.method == usual.method && settings.draws == usual.draws && settings.warmup == usual.warmup &&
         settings.thin == usual.thin;
}

bool chooses_length(const MoreDrawsSettings& settings) { return settings.draws.count == 0 && settings.draws.thin == 0; }

void declare(SettingTable& table, SampleSettings& settings, ReadSettings& reading) {
  add_model(table, settings.model, reading);
  table.group("Prior");
  table.text("priors", "'NAME ~ LAW; ...'", "Your own priors, as in dose ~ normal(0, 0.5); (sd site) ~ cauchy(0, 1)",
             settings.model.priors);
  table.toggle("prior-only", "Draw from the priors alone, to see what they imply", settings.model.prior_only);
  table.rule([&] {
    parse_priors(settings.model.priors);
    require(!settings.model.prior_only || (settings.validate == 0 && settings.errors != Errors::robust),
            "`prior-only` fits nothing, so it does not go with `validate` or `errors robust`.");
  });
  add_sampling(table, settings);
  table.group("Method");
  table.choice("method", "Default: auto, which says what it chose", settings.method);
  table.never({"fit"});
  add_common(table, settings);
  table.choice("errors", "Widen the errors where the data vary more than the model says (default), always, or never",
               settings.errors);
  table.only_with(
      {"errors"}, [&] { return capability_of(settings.method).is_bayesian(); }, "a Bayesian `method`");
  table.toggle("log-likelihood", "Store each row's log likelihood, for ArviZ's loo", settings.log_likelihood);
  table.toggle("posterior-predictive",
               "Store a replicate of the response for each draw, for ArviZ's and bayesplot's checks",
               settings.posterior_predictive);
  table.count_or_choose("validate", "Measure performance by fitting again to so many folds", settings.validate,
                        {2, 1000});
  table.text("scores", "FILE", "Write each variant's weight, in the PGS Catalog's columns", settings.scores);
  table.text("save-map", "FILE", "Write the fitted map alone, for lariat draw", settings.save_map);
  table.rule([&] {
    const Capability& capability = capability_of(settings.method);
    require(settings.method != Method::fit, "`method fit` is for paths. For a point estimate, use lariat fit.");
    require(settings.save_map.empty() || (capability.fits_map && has_rate(settings.prior)),
            "`save-map` needs `method flow` or admm.");
    require(!settings.log_likelihood || !settings.output.path.empty(),
            "`log-likelihood` needs `output FILE`, which is where it goes.");
    require(!settings.posterior_predictive || !settings.output.path.empty(),
            "`posterior-predictive` needs `output FILE`, which is where it goes.");
    require(capability.is_bayesian() || (!settings.posterior_predictive && settings.validate == 0),
            "`posterior-predictive` and `validate` need a Bayesian method.");
    require(settings.validate == 0 || settings.run.checkpoint.empty(), "`validate` does not go with `checkpoint`.");
    require(!settings.log_likelihood || capability.is_bayesian(), "`log-likelihood` needs a Bayesian method.");
  });
}

void declare(SettingTable& table, SelectSettings& settings, ReadSettings& reading) {
  add_model(table, settings.model, reading);
  table.group("Selection");
  table.number("fdr", "Q", "The share of discoveries that may be false (default 0.1)", settings.fdr, kProbability);
  table.add(
      "prior", "spike-slab|mixture", "Whether the effects that are not large are zero (default) or small",
      [&](const std::string& word) {
        settings.prior = word == "spike-slab" ? Prior::spike_slab : word == "mixture" ? Prior::mixture : Prior::laplace;
      },
      [&] { return name_of(settings.prior); });
  table.rule([&] {
    require(settings.prior == Prior::spike_slab || settings.prior == Prior::mixture,
            "a selection takes `prior spike-slab` or mixture.");
  });
  add_slab(table, settings.slab);
  add_small_variance(table, settings.small_variance);
  table.only_with(
      {"small-variance"}, [&] { return settings.prior == Prior::mixture; }, "`prior mixture`");
  table.count("draws", "Models kept in total (default 4000, or fewer if they are large)", settings.draws, {8, 1e7});
  add_chains(table, settings.chains, [&] { return settings.draws.value_or(0); });
  table.count("thin", "Keep one iteration in N (default: enough for the chains to mix)", settings.thin);
  add_common(table, settings);
}

void declare(SettingTable& table, PathSettings& settings, ReadSettings& reading) {
  add_model(table, settings.model, reading);
  table.group("Method");
  table.choice("method", "Default fit, for point estimates", settings.method);
  table.add(
      "grid", "A,B", "The penalties to visit",
      [&](const std::string& word) { settings.grid = parse_numbers("grid", word); },
      [&] { return fmt::format("{}", fmt::join(settings.grid, ",")); });
  table.count_or_choose("grid-size", "Or so many (default 100 estimates, or 21 samples)", settings.grid_size,
                        {1, 10000});
  add_sampling(table, settings);
  add_common(table, settings);
  table.rule([&] {
    require(settings.prior.rule != RateRule::sample,
            "a path needs `prior-rate em` or a number, to mark and to centre its grid on.");
    require(has_rate(settings.prior), "a path needs the Laplace prior, whose rate it varies.");
    require(settings.method != Method::fit || settings.penalty.kind != Penalty::ols,
            "`penalty ols` has no path. Use lariat fit.");
    for (const double value : settings.grid) kPositive.check("grid", value);
  });
}

void declare(SettingTable& table, FitSettings& settings, ReadSettings& reading) {
  add_model(table, settings.model, reading);
  add_penalty(table, settings.penalty);
  add_common(table, settings);
}

void declare(SettingTable& table, AnnealSettings& settings, ReadSettings& reading) {
  add_model(table, settings.model, reading);
  add_prior(table, settings.prior);
  table.group("Annealing");
  table.choice("target", "The mode of beta and sigma (default), or with the local scales too", settings.target);
  table.count("restarts", "Independent chains (default 8)", settings.restarts, {1, 0x1p20});
  table.count("sweeps", "Of each chain, as it cools geometrically (default 3000)", settings.sweeps, {1, kMostDraws});
  table.number("start-temperature", "T", "Default 1", settings.start_temperature, {1e-12, 1});
  table.number("end-temperature", "T", "Default 1e-6", settings.end_temperature, {1e-12, 1});
  add_common(table, settings);
  table.rule([&] {
    capability_of("anneal").require_prior(settings.prior);
    require(settings.prior.rule != RateRule::sample, "annealing needs `prior-rate em` or a number.");
    require(settings.end_temperature <= settings.start_temperature,
            "`end-temperature` must not be above `start-temperature`.");
  });
}

void declare(SettingTable& table, RefitSettings& settings, ReadSettings& reading) {
  add_model(table, settings.model, reading);
  table.group("Selection");
  add_lambda(table, settings.lambda);
  add_measure(table, settings.lambda);
  table.count("repeats", "Of the cross-validation (default 100)", settings.repeats);
  table.number("vote", "SHARE", "Keep the predictors chosen at least so often (default 0.5)", settings.vote, kShare);
  table.only_with(
      {"repeats", "vote"}, [&] { return cross_validates(settings.lambda.rule); }, "`lambda cv` or cv-1se");
  add_common(table, settings);
}

void declare(SettingTable& table, TrendSettings& settings, ReadSettings& reading) {
  table.group("Model");
  table.text("response", "NAME", "Default: the last column that could be one", settings.response);
  table.text("position", "COLUMN", "Numbers or dates (default: a sole column of dates, or else even steps)",
             settings.position);
  add_weights(table, settings.weights, settings.normalize_weights, settings.frequency_weights);
  table.count("order", "Pieces are constant (0), linear, quadratic or cubic (3, the default)", settings.order, {0, 3});
  add_lambda(table, settings.lambda);
  table.add(
      "block", "N|auto", "Leave out and weight runs of N neighbours together (default: by the noise's correlation)",
      [&](const std::string& word) {
        settings.block = word == "auto" ? 0 : static_cast<int>(parse_count("block", word, 1 << 30));
        if (word != "auto") Limits{1}.check("block", settings.block);
      },
      [&] { return std::to_string(settings.block); });
  add_reading(table, reading);
  table.choice("missing", "Leave out rows with missing values (default), or refuse them", settings.missing);
  table.never({"impute", "indicator"});
  table.group("Draws");
  add_trend_draws(table, settings);
  add_common(table, settings);
  table.rule([&] {
    kNotNegative.check("block", settings.block);
    require(settings.missing == Missing::drop || settings.missing == Missing::error,
            "a trend has no predictors to impute. Use `missing drop` or error.");
  });
}

void declare(SettingTable& table, NeuralSettings& settings, ReadSettings& reading) {
  table.group("Data");
  table.count_or_choose("train-rows", "Train on so many, at random (default: all, or 80% without `test`)",
                        settings.train_rows);
  table.text("response", "NAME", "The labels (default: the last column that could hold them)", settings.response);
  table.list("exclude", "Columns to leave out", settings.exclude);
  table.text("labels", "FILE", "The labels of IDX images (default: by MNIST's names)", settings.labels);
  table.text("test-labels", "FILE", "The same for `test`", settings.test_labels);
  table.choice("scale", "Default: by their range when the inputs share one, or else by sd", settings.scale);
  add_fold_by(table, settings.fold_by);
  add_reading(table, reading);
  table.choice("missing", "Leave out incomplete rows, refuse them, or give a gap the mean and an indicator (default)",
               settings.missing);
  table.group("Network");
  add_layers(table, settings.layers);
  table.number("lambda", "L", "Of the squared weights (default 1e-4)", settings.lambda, kNotNegative);
  table.number("step", "S", "Of gradient descent (default 0.05)", settings.step, kPositive);
  table.number("step-decay", "F", "Multiplies the step after each epoch (default 1)", settings.step_decay, kShare);
  table.count("batch", "Rows in a step (default 25)", settings.batch);
  table.count("epochs", "Default 40", settings.epochs);
  table.group("Draws");
  table.count("draws", "Networks to train (default 1000)", settings.draws, {1, kMostDraws});
  add_chains(table, settings.chains, [&] { return settings.draws; });
  add_prior_weight(table, settings.prior_weight);
  add_common(table, settings);
}

void declare(SettingTable& table, NetworkSettings& settings, ReadSettings& reading) {
  table.group("Network");
  table.toggle("undirected", "A tie has no direction", settings.directed, false);
  table.text("nodes", "FILE", "Further nodes, one on each line", settings.nodes);
  table.text("times", "FILE", "Further times, one on each line", settings.times);
  add_label_reading(table, reading);
  add_network_model(table, settings);
  table.group("Forecast");
  table.text("forecast", "FILE", "Write source,target,probability for the next time", settings.forecast);
  table.count_or_choose("holdout", "Forecast each of the last N times from those before, and report the AUC",
                        settings.holdout);
  add_common(table, settings);
}

void declare(SettingTable& table, MoreDrawsSettings& settings, ReadSettings& /*reading*/) {
  add_draws(table, settings.draws);
  add_common(table, settings);
}

void declare(SettingTable& table, CommonSettings& settings, ReadSettings& /*reading*/) { add_common(table, settings); }

}  // namespace lariat

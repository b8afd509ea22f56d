#include "api/settings/groups.hpp"

#include "api/capabilities.hpp"
#include "base/text/text.hpp"
#include "methods/transport/basis.hpp"

namespace lariat {
namespace {

void add_admm(SettingTable& table, SampleSettings& settings) {
  AdmmSettings& admm = settings.admm;
  table.group("ADMM");
  table.choice("basis", "The map's functions (default ridge)", admm.basis);
  table.count("order", "Total order of a polynomial basis (default 3)", admm.order, {1, kMaxOrder});
  table.count_or_choose("training", "Training points (default: at least 4096, by the size of the map)", admm.training,
                        {1, kMostDraws});
  table.choice("solver", "For each point's lasso (default cd)", admm.solver);
  table.number("tolerance", "T", "Stop at residuals below this (default 0.002)", admm.tolerance, kPositive);
  table.count("max-iterations", "Stop after so many (default 200)", admm.max_iterations);
  table.only_with(
      {"basis", "order", "training", "solver", "tolerance", "max-iterations"},
      [&] { return settings.method == Method::admm; }, "`method admm`");
  table.only_with(
      {"order"}, [&] { return admm.basis != Basis::ridge; }, "`basis hermite` or `basis laplace`");
}

void add_gibbs(SettingTable& table, SampleSettings& settings) {
  table.group("Gibbs");
  table.choice("sampler", "Default two-block", settings.gibbs.sampler);
  table.count("warmup", "Iterations of each chain before any is kept (default 100 to 500, by the sampler)",
              settings.gibbs.warmup, {0, kMostDraws});
  table.only_with(
      {"sampler"}, [&] { return settings.method == Method::gibbs || !has_rate(settings.prior); }, "`method gibbs`");
  table.only_with(
      {"sampler"}, [&] { return settings.prior.kind != Prior::spike_slab; }, "a prior other than spike-slab");
  table.only_with(
      {"warmup"}, [&] { return capability_of(settings.method).priors == Priors::all; }, "`method gibbs` or hmc");
}

void add_composite(SettingTable& table, PenaltySettings& penalty) {
  table.add(
      "l1-ratio", "A|cv", "The elastic net's share of lasso (default 0.5)",
      [&](const std::string& word) {
        penalty.l1_ratio = word == "cv" ? std::nullopt : std::optional(parse_real("l1-ratio", word));
      },
      [&] { return penalty.l1_ratio ? word_of(*penalty.l1_ratio) : "cv"; });
  table.text("groups", "FILE", "Lists column,group. A category's indicators are a group anyway.", penalty.groups);
  table.text("penalty-factors", "FILE", "Lists column,factor. Each multiplies that column's penalty.", penalty.factors);
  table.toggle("positive", "No coefficient below zero", penalty.positive);
  table.only_with(
      {"l1-ratio"}, [&] { return penalty.kind == Penalty::elastic_net; }, "`penalty elastic-net`");
  table.rule([&] {
    const Penalty kind = penalty.kind;
    const bool is_folded = kind == Penalty::mcp || kind == Penalty::scad;
    const bool takes_factors =
        penalty.matrix.empty() && (kind == Penalty::lasso || kind == Penalty::elastic_net || is_folded);
    Limits{0, 1}.check("l1-ratio", penalty.l1_ratio.value_or(1));
    require(penalty.groups.empty() || kind == Penalty::group, "`groups` needs `penalty group`.");
    require(penalty.factors.empty() || takes_factors,
            "`penalty-factors` needs `penalty lasso`, elastic-net, mcp or scad.");
    require(!penalty.positive || takes_factors || kind == Penalty::adaptive,
            "`positive` needs `penalty lasso`, elastic-net, adaptive, mcp or scad.");
    require(!penalty.bound || (!is_folded && kind != Penalty::adaptive && penalty.factors.empty()),
            "`bound` does not go with this penalty. Give `lambda`.");
  });
}

void add_prior_kind(SettingTable& table, PriorSettings& prior) {
  table.add(
      "rate-prior", "SHAPE,RATE", "The gamma prior on the squared rate (default 1,0.01)",
      [&](const std::string& word) {
        const Numbers pair = parse_numbers("rate-prior", word);
        require(pair.size() == 2, "`rate-prior` must be two positive numbers: SHAPE,RATE.");
        std::tie(prior.gamma_shape, prior.gamma_rate) = std::pair(pair[0], pair[1]);
      },
      [&] { return fmt::format("{},{}", prior.gamma_shape, prior.gamma_rate); });
  table.rule([&] {
    require(is_positive(prior.gamma_shape) && is_positive(prior.gamma_rate),
            "`rate-prior` must be two positive numbers: SHAPE,RATE.");
  });
  table.choice(
      "prior",
      "On every term (default: laplace for up to 25 predictors, or mixture, and a formula's own terms are not shrunk)",
      prior.kind, Prior::laplace);
  add_small_variance(table, prior.small_variance);
  table.only_with(
      {"small-variance"}, [&] { return prior.kind == Prior::mixture; }, "`prior mixture`");
  table.number("alpha", "A", "The bridge prior's exponent (default 0.5)", prior.alpha, {0.1, 1.9});
  table.number("slab-scale", "S",
               "The sd of the horseshoe's normal tails (default 2.5 for classes and survival; 1e6 gives none)",
               prior.slab_scale, {1e-4, 1e6});
  add_slab(table, prior.slab);
  table.only_with(
      {"slab-scale"}, [&] { return prior.kind == Prior::horseshoe; }, "`prior horseshoe`");
  table.only_with(
      {"slab-variance", "inclusion-prior"},
      [&] { return prior.kind == Prior::spike_slab || prior.kind == Prior::mixture; }, "`prior spike-slab` or mixture");
  table.only_with(
      {"rate-prior"}, [&] { return prior.rule == RateRule::sample; }, "`prior-rate sample`");
  table.only_with(
      {"prior-rate"}, [&] { return has_rate(prior); }, "`prior laplace`");
  table.only_with(
      {"alpha"}, [&] { return prior.kind == Prior::bridge; },
      "`prior bridge`. The elastic net's share of lasso is `l1-ratio`");
}

}  // namespace

void add_prior(SettingTable& table, PriorSettings& prior) {
  table.group("Prior");
  table.add(
      "prior-rate", "R|em|sample", "Park and Casella's lambda (default: estimated, or sampled where EM has no peak)",
      [&](const std::string& word) {
        prior.rule = word == "em" ? RateRule::em : word == "sample" ? RateRule::sample : RateRule::fixed;
        if (prior.rule == RateRule::fixed) prior.rate = parse_real("prior-rate", word);
      },
      [&] { return prior.rule == RateRule::fixed ? word_of(prior.rate) : name_of(prior.rule.value_or(RateRule::em)); });
  table.rule([&] {
    require(prior.rule != RateRule::fixed || is_positive(prior.rate),
            "`prior-rate` must be a positive number, em or sample.");
  });
  table.number("sigma", "S", "Fix the noise's standard deviation", prior.sigma, kPositive);
}

void add_lambda(SettingTable& table, LambdaSettings& lambda) {
  table.add(
      "lambda", "L|cv|cv-1se|em", "The penalty's weight: fixed, cross-validated (default) or from the EM prior rate",
      [&](const std::string& word) {
        lambda.rule = word == "cv"       ? LambdaRule::cv
                      : word == "cv-1se" ? LambdaRule::cv_1se
                      : word == "em"     ? LambdaRule::em
                                         : LambdaRule::fixed;
        if (lambda.rule == LambdaRule::fixed) lambda.value = parse_real("lambda", word);
      },
      [&] { return lambda.rule == LambdaRule::fixed ? word_of(lambda.value) : name_of(lambda.rule); });
  table.rule([&] { kNotNegative.check("lambda", lambda.value); });
  table.count("folds", "Of the cross-validation (default 10)", lambda.folds, {2});
}

void add_measure(SettingTable& table, LambdaSettings& lambda) {
  table.choice("measure", "What cross-validation scores (default deviance)", lambda.measure);
}

void add_penalty(SettingTable& table, PenaltySettings& penalty) {
  table.group("Penalty");
  table.choice("penalty", "Default lasso", penalty.kind);
  table.number("q", "Q", "The exponent of `penalty lq`", penalty.q, {0, 10});
  add_lambda(table, penalty.lambda);
  table.number("bound", "T", "Instead of `lambda`: the penalty's sum is at most T", penalty.bound, kNotNegative);
  table.text("penalty-matrix", "FILE", "Penalise sum |D beta|, for a table D with one column per predictor",
             penalty.matrix);
  add_composite(table, penalty);
  add_measure(table, penalty.lambda);
  table.only_with(
      {"q"}, [&] { return penalty.kind == Penalty::lq; }, "`penalty lq`");
  table.only_with(
      {"penalty"}, [&] { return penalty.kind != Penalty::lq || table.has("q"); }, "`q` when it is lq");
  table.only_with(
      {"lambda", "bound", "folds"}, [&] { return penalty.kind != Penalty::ols; }, "a penalty, and ols has none");
  table.only_with(
      {"bound"}, [&] { return !table.has("lambda"); }, "to set lambda itself, so it does not go with `lambda`");
  table.rule([&] {
    require(penalty.matrix.empty() || penalty.kind == Penalty::lasso, "`penalty-matrix` needs `penalty lasso`.");
    require(penalty.lambda.rule != LambdaRule::em || (penalty.kind == Penalty::lasso && penalty.matrix.empty()),
            "`lambda em` needs the plain lasso.");
  });
}

void add_slab(SettingTable& table, SlabSettings& slab) {
  table.number("slab-variance", "G", "Fix the variance of a scaled effect that is not zero, in units of sigma^2",
               slab.variance, {1e-8, 1e8});
  table.number("inclusion-prior", "P", "Fix the prior probability that an effect is not zero", slab.inclusion,
               kProbability);
}

void add_small_variance(SettingTable& table, std::optional<double>& variance) {
  table.number("small-variance", "A",
               "Fix the variance that the mixture's small effects explain together, in units of sigma^2", variance,
               {1e-8, 1e8});
}

void add_prior_weight(SettingTable& table, PriorWeight& weight) {
  table.choice("prior-weight", "The weighted bootstrap's weight on the penalty (default shared)", weight);
}

void add_chains(SettingTable& table, int& chains, std::function<std::int64_t()> draws) {
  table.count("chains", "Stored as so many chains (default 4)", chains, {1, 0x1p20});
  table.rule([&chains, draws = std::move(draws)] {
    constexpr std::int64_t kAlwaysAllowed = 4096;
    require(chains <= std::max(draws(), kAlwaysAllowed),
            "`chains` is {}, and each chain keeps at least one draw. Ask for fewer, or for more `draws`.", chains);
  });
}

void add_draws(SettingTable& table, DrawSettings& draws) {
  table.group("Draws");
  table.count_or_choose("draws", "Kept in total (default 4000, or 1000 for a bootstrap)", draws.count, {1, kMostDraws});
  add_chains(table, draws.chains, [&] { return draws.count; });
  table.count_or_choose("thin", "Keep one draw in N (default: enough for the draws to mix)", draws.thin);
  table.choice("correct", "How a map's draws are made exact", draws.correction);
}

void add_sampling(SettingTable& table, SampleSettings& settings) {
  const auto capability = [&settings] { return capability_of(settings.method); };
  table.only_with(
      {"prior", "prior-rate", "sigma", "thin", "keep-coding"}, [=] { return capability().is_bayesian(); },
      "a Bayesian `method`, such as flow or gibbs");
  table.only_with(
      {"penalty", "lambda", "folds", "bound", "penalty-matrix", "penalty-factors", "positive", "measure"},
      [=] { return !capability().is_bayesian(); }, "`method wbb` or bootstrap");
  table.only_with(
      {"draws", "chains"}, [&] { return settings.method != Method::fit; }, "a sampling `method`");
  table.only_with(
      {"correct"}, [&settings, capability] { return capability().fits_map && has_rate(settings.prior); },
      "`method flow` or admm");
  table.only_with(
      {"prior-weight"}, [&] { return settings.method == Method::wbb; }, "`method wbb`");
  add_prior(table, settings.prior);
  add_prior_kind(table, settings.prior);
  table.toggle("keep-coding", "Shrink the coefficients as they are reported, whatever the baselines and zeros",
               settings.keep_coding);
  add_draws(table, settings.draws);
  add_admm(table, settings);
  add_gibbs(table, settings);
  add_penalty(table, settings.penalty);
  add_prior_weight(table, settings.prior_weight);
  table.rule([&settings, capability] {
    capability().require_prior(settings.prior);
    capability().require_penalty(settings.penalty);
  });
}

void add_hardware(SettingTable& table, RunSettings& run) {
  table.group("Running");
  table.count_or_choose("threads", "Per rank (default: the rank's share of its cores)", run.threads, {1, 4096});
  table.choice("device", "Default: a GPU for each worker, where there is one", run.device);
  table.choice("simd", "The widest instruction set to use (default: LARIAT_SIMD, or the best)", run.simd);
  table.toggle("dedicated-coordinator", "Rank 0 takes no shard", run.dedicated_coordinator);
}

void add_summary(SettingTable& table, OutputSettings& output) {
  table.group("Output");
  table.number("level", "P", "Of the intervals (default 0.95)", output.level, kProbability);
  table.choice("coefficients", "The scale of what is printed", output.coefficients);
  table.number("quantile", "P", "Add this quantile: the best estimate when too low costs P and too high 1 - P",
               output.quantile, kProbability);
}

void add_common(SettingTable& table, CommonSettings& settings) {
  RunSettings& run = settings.run;
  add_hardware(table, run);
  table.count("seed", "The same seed gives the same draws on any ranks and threads (default 1)", run.seed,
              kNotNegative);
  table.toggle("allow-unconverged", "Accept a run whose sampler fails its diagnostics", run.allow_unconverged);
  table.text("checkpoint", "FILE", "Save progress there, and resume from it when it exists", run.checkpoint);
  table.add("checkpoint-every", "SECONDS", "Default 300. SIGUSR1 saves and stops.",
            [&](const std::string& word) { run.checkpoint_every = parse_real("checkpoint-every", word); });
  table.only_with(
      {"checkpoint-every"}, [&] { return !run.checkpoint.empty(); }, "`checkpoint`");
  table.rule([&] {
    require(run.seed >> 63 == 0, "`seed` must be below 2^63.");
    require(run.checkpoint_every >= 0, "`checkpoint-every` must be a number of seconds, zero or more.");
  });
  add_summary(table, settings.output);
  table.text("output", "FILE", "Write the result as HDF5", settings.output.path);
  table.toggle("keep-data", "Store the rows too, in files that only you can read", settings.output.keep_data);
}

}  // namespace lariat

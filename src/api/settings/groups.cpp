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

void add_family_columns(SettingTable& table, ModelSettings& model) {
  table.text("offset", "COLUMN", "Added to the linear predictor", model.offset);
  table.text("exposure", "COLUMN", "Its logarithm is added to the linear predictor", model.exposure);
  table.text("trials", "COLUMN", "A binomial response then counts successes", model.trials);
  table.text("time", "COLUMN",
             "For `family cox`, weibull or lognormal, whose response says whether the event came then", model.time);
  table.text("strata", "COLUMN", "Each has a baseline hazard of its own", model.strata);
  table.text("entry", "COLUMN", "The time at which a row comes to be at risk, for late entry", model.entry);
  table.choice("link", "Of a binomial response (default logit, or probit for genotypes)", model.link, Link::logit);
  table.number("prevalence", "K", "The share of cases in the population, for its risks and heritability",
               model.prevalence, kProbability);
  table.list("levels", "The classes of `family ordinal`, from the lowest (default: their declared or numeric order)",
             model.levels);
  table.choice("ties", "How tied events are taken (default efron; glmnet's is breslow)", model.ties);
  table.number("degrees", "DF", "Of `family student` (default 4)", model.degrees, {0.5, 1e6});
  table.only_with(
      {"ties"}, [&] { return model.family == Family::cox; }, "`family cox`");
  table.only_with(
      {"degrees"}, [&] { return model.family == Family::student; }, "`family student`");
  table.rule([&] {
    const bool is_cox = model.family == Family::cox;
    require(is_survival(model.family) || model.time.empty(), "`time` needs `family cox`, weibull or lognormal.");
    require(is_cox || model.strata.empty(), "`strata` needs `family cox`.{}",
            is_survival(model.family) ? " For a sigma in each stratum, use `spread`." : "");
    require(is_cox || model.entry.empty(), "`entry` needs `family cox`.");
    require(model.levels.empty() || model.family == Family::ordinal, "`levels` needs `family ordinal`.");
    require(!is_survival(model.family) || !model.time.empty(), "`family {}` needs `time COLUMN`.",
            name_of(model.family));
    require(model.trials.empty() ||
                ((model.family == Family::automatic || model.family == Family::binomial) && model.event.empty()),
            "`trials` needs `family binomial`, and no `event`.");
  });
}

void add_noise(SettingTable& table, ModelSettings& model) {
  table.list("spread", "Columns in which the log of sigma, or of the dispersion, is linear", model.spread);
  table.text("se", "COLUMN", "Each row's known standard error, as in a meta-analysis. There is then no sigma.",
             model.se);
  table.text("censored-below", "V|COLUMN", "A response at or below this is known only to be so", model.censored_below);
  table.text("censored-above", "V|COLUMN", "A response at or above this is known only to be so", model.censored_above);
  table.rule([&] {
    require(model.se.empty() || model.spread.empty(), "`se` gives each row's noise, so it does not go with `spread`.");
  });
}

void add_terms(SettingTable& table, ModelSettings& model) {
  table.text("formula", "'Y ~ TERMS'",
             "The whole model, as in y ~ a*b + log(dose) + s(age) + (1 + days \u007c subject)", model.formula);
  table.list("random", "Groupings, each of whose levels gets a random intercept, or none (default: any that is found)",
             model.random);
  table.list("smooth", "Predictors that get a smooth curve", model.smooth);
  table.number("random-scale", "S", "Of the prior on those terms' sds, in sigmas or on the link's scale (default 2.5)",
               model.random_scale, {1e-6, 1e6});
  table.list("treatment", "Predictors whose own effect is wanted, with the others as confounders", model.treatment);
  table.list("covariates", "Beside genotypes: unpenalised columns of the `response-file`", model.covariates);
  table.number("min-frequency", "F", "Leave out variants whose rarer allele is rarer than this", model.min_frequency,
               {0, 0.5});
  table.rule([&] {
    require(model.formula.empty() || (model.response.empty() && model.predictors.empty()),
            "`formula` names the response and the predictors, so it does not go with `response` or `predictors`.");
  });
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

void add_label_reading(SettingTable& table, ReadSettings& reading) {
  table.group("Reading");
  table.text("sheet", "NAME", "Of a workbook (default: the first that holds a table)", reading.sheet);
  table.text("encoding", "NAME", "Of a text file, such as WINDOWS-1252, UTF-16 or SHIFT_JIS (default UTF-8)",
             reading.encoding);
  table.choice("header", "Whether the first row holds names", reading.header);
  table.list("na", "Further codes for a missing value; COLUMN=CODE is for one column", reading.na);
  table.choice("dates", "The order in 03/04/2021, where no date settles it", reading.dates);
  table.toggle("case-sensitive", "Keep apart levels that differ only in case", reading.case_sensitive);
  table.toggle("literal", "Read plain numbers and text alone, and pass over no row or column", reading.literal);
}

void add_reading(SettingTable& table, ReadSettings& reading) {
  add_label_reading(table, reading);
  table.list("categorical", "Columns to take as text although they hold numbers", reading.categorical);
  table.list("as-is", "Columns in which a number such as -999 or 99 is a value, and not a code", reading.as_is);
  table.choice("decimal", "The decimal mark", reading.decimal);
  table.text("response-file", "FILE", "The response and any other columns, beside a sparse matrix or genotypes",
             reading.response_file);
  table.text("region", "CHR:FROM-TO", "Of genotypes: only the variants there", reading.region);
  table.text("variants", "FILE", "Of genotypes: only the variants whose IDs it lists", reading.variants);
  table.text("individuals", "FILE", "Of genotypes: only those whose IID, or FID and IID, it lists",
             reading.individuals);
}

void add_missing(SettingTable& table, ModelSettings& model) {
  table.choice("missing", "Leave out incomplete rows, refuse them, impute several times (default), or mark the gaps",
               model.missing);
  table.count_or_choose("imputations",
                        "Completed tables to pool (default: the percentage of incomplete rows, from 5 to 40)",
                        model.imputations);
  table.count_or_choose("completed-tables",
                        "The rows are so many tables that were imputed elsewhere, one after another",
                        model.completed_tables);
  table.rule([&] {
    const int given = std::max(model.imputations, model.completed_tables);
    require(given == 0 || model.missing == Missing::impute,
            "`imputations` and `completed-tables` need `missing impute`.");
    require(model.imputations == 0 || model.completed_tables == 0,
            "`imputations` does not go with `completed-tables`.");
    require(given != 1,
            "one completed table cannot show how uncertain its values are. Use at least 2, and better 5 or more.");
  });
}

void add_fold_by(SettingTable& table, std::string& column) {
  table.text("fold-by", "COLUMN", "Rows that share its value are held out and resampled together", column);
}

void add_weights(SettingTable& table, std::string& column, bool& normalize, bool& count) {
  table.text("weights", "COLUMN", "Fractions are relative. Whole numbers need one of the next two flags.", column);
  table.toggle("normalize-weights", "The weights are relative, as survey weights are: scale them to mean 1", normalize);
  table.toggle("frequency-weights", "A row of weight 2 counts as two rows", count);
  table.rule([&] { require(!normalize || !count, "`normalize-weights` does not go with `frequency-weights`."); });
}

void add_model(SettingTable& table, ModelSettings& model, ReadSettings& reading) {
  table.group("Model");
  table.text("response", "NAME", "Default: the last column that could be one", model.response);
  table.list("predictors", "Default: all the other columns", model.predictors);
  table.list("exclude", "Columns to leave out", model.exclude);
  table.choice("family", "Default: gaussian; binomial for two values, multinomial for other text", model.family);
  table.text("event", "VALUE", "The class to model (default: by its meaning, or else the later one)", model.event);
  table.list("baseline", "COLUMN=LEVEL, or sorted (default: a factor's first declared level, or else the first sorted)",
             model.baseline);
  table.choice("scale", "Predictors get unit sd (default), unit length, or no scaling", model.scale);
  add_terms(table, model);
  add_family_columns(table, model);
  add_noise(table, model);
  add_weights(table, model.weights, model.normalize_weights, model.frequency_weights);
  table.toggle("glm-weights", "Read weights as R does: as counts, unless the family has a noise level",
               model.glm_weights);
  add_fold_by(table, model.fold_by);
  table.list("unpenalized", "Predictors with no penalty, or a flat prior", model.unpenalized);
  table.list("named", "Predictors to take as terms that a formula names, which the default prior does not shrink",
             model.named);
  table.toggle("no-intercept", "No intercept and no centring", model.intercept, false);
  add_reading(table, reading);
  table.choice("data-layout", "Whether each rank reads only its own rows (default: if they would not all fit)",
               reading.layout);
  add_missing(table, model);
}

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

#include "cli/flags.hpp"

namespace lariat::cli {
namespace {

void add_admm_flags(Command& command, AdmmSettings& admm) {
  command.group("ADMM");
  command.choice("--basis", "The map's functions (default ridge)", admm.basis);
  command.count("--order", "Total order of a polynomial basis (default 3)", admm.order);
  command.count("--training", "Training points (default: at least 4096, by the size of the map)", admm.training);
  command.choice("--solver", "For each point's lasso (default cd)", admm.solver);
  command.number("--tolerance", "T", "Stop at residuals below this (default 0.002)", admm.tolerance);
  command.count("--max-iterations", "Stop after so many (default 200)", admm.max_iterations);
}

}  // namespace

void add_prior_flags(Command& command, PriorSettings& prior) {
  command.group("Prior");
  command.add("--prior-rate", "R|em|sample", "Park and Casella's lambda: fixed, estimated (default) or sampled",
              [&](const std::string& text) {
                prior.rule = text == "em" ? RateRule::em : text == "sample" ? RateRule::sample : RateRule::fixed;
                if (prior.rule == RateRule::fixed) prior.rate = parse_number("--prior-rate", text);
              });
  command.number("--sigma", "S", "Fix the noise's standard deviation", prior.sigma);
}

void add_lambda_flags(Command& command, LambdaSettings& lambda) {
  command.add("--lambda", "L|cv|cv-1se|em",
              "The penalty's weight: fixed, cross-validated (default) or from the EM prior rate",
              [&](const std::string& text) {
                lambda.rule = text == "cv"       ? LambdaRule::cv
                              : text == "cv-1se" ? LambdaRule::cv_1se
                              : text == "em"     ? LambdaRule::em
                                                 : LambdaRule::fixed;
                if (lambda.rule == LambdaRule::fixed) lambda.value = parse_number("--lambda", text);
              });
  command.count("--folds", "Of the cross-validation (default 10)", lambda.folds, 2);
}

void add_penalty_flags(Command& command, PenaltySettings& penalty) {
  command.group("Penalty");
  command.choice("--penalty", "Default lasso", penalty.kind);
  command.number("--q", "Q", "The exponent of --penalty lq", penalty.q);
  add_lambda_flags(command, penalty.lambda);
  command.number("--bound", "T", "Instead of --lambda: the penalty's sum is at most T", penalty.bound);
  command.text("--penalty-matrix", "FILE", "Penalise sum |D beta|, for a table D with one column per predictor",
               penalty.matrix);
}

void check_penalty_flags(const Command& command, const PenaltySettings& penalty) {
  command.only_with(penalty.kind == Penalty::lq, {"--q"}, "--penalty lq");
  require(penalty.kind != Penalty::lq || command.has("--q"), "--penalty lq needs --q.");
  command.only_with(penalty.kind != Penalty::ols, {"--lambda", "--bound", "--folds"}, "a penalty, and ols has none");
  require(!command.has("--bound") || !command.has("--lambda"), "--bound sets lambda, so it does not go with --lambda.");
}

void add_prior_weight_flag(Command& command, PriorWeight& weight) {
  command.choice("--prior-weight", "The weighted bootstrap's weight on the penalty (default shared)", weight);
}

void add_label_flags(Command& command, ReadSettings& settings) {
  command.group("Reading");
  command.text("--sheet", "NAME", "Of a workbook (default: the first that holds a table)", settings.sheet);
  command.choice("--header", "Whether the first row holds names", settings.header);
  command.list("--na", "Further codes for a missing value; COLUMN=CODE is for one column", settings.na);
  command.choice("--dates", "The order in 03/04/2021, where no date settles it", settings.dates);
  command.toggle("--case-sensitive", "Keep apart levels that differ only in case", settings.case_sensitive);
  command.toggle("--literal", "Read plain numbers and text alone, and pass over no row or column", settings.literal);
}

void add_missing_flag(Command& command, Missing& missing) {
  command.choice("--missing", "Leave out rows with missing values (default), refuse them, or fill them in", missing);
}

void add_fold_by_flag(Command& command, std::string& column) {
  command.text("--fold-by", "COLUMN", "Rows that share its value are held out and resampled together", column);
}

void add_weight_flags(Command& command, std::string& column, bool& normalize) {
  command.text("--weights", "COLUMN", "A row of weight 2 counts as two rows", column);
  command.toggle("--normalize-weights", "Scale the weights to mean 1, as survey weights need", normalize);
}

void add_read_flags(Command& command, ReadSettings& settings) {
  add_label_flags(command, settings);
  command.list("--categorical", "Columns to take as text although they hold numbers", settings.categorical);
  command.choice("--decimal", "The decimal mark", settings.decimal);
}

void add_model_flags(Command& command, Data& data, ModelSettings& model) {
  command.text("DATA", "", "CSV or other delimited text, .xlsx, .sav, .dta, .sas7bdat or .xpt; - is standard input",
               data.path);
  command.group("Model");
  command.text("--response", "NAME", "Default: the last column that could be one", model.response);
  command.list("--predictors", "Default: all the other columns", model.predictors);
  command.list("--exclude", "Columns to leave out", model.exclude);
  command.choice("--family", "Default: binomial when the response has two values", model.family);
  command.text("--event", "VALUE", "The class whose probability is modelled (default: the later in sorted order)",
               model.event);
  command.choice("--scale", "Predictors get unit sd (default), unit length, or no scaling", model.scale);
  add_weight_flags(command, model.weights, model.normalize_weights);
  add_fold_by_flag(command, model.fold_by);
  command.list("--unpenalized", "Predictors with no penalty, or a flat prior", model.unpenalized);
  command.toggle("--no-intercept", "No intercept and no centring", model.intercept, false);
  add_read_flags(command, data.settings);
  add_missing_flag(command, model.missing);
}

void add_draw_flags(Command& command, DrawSettings& draws) {
  command.group("Draws");
  command.count("--draws", "Kept in total (default 4000, or 1000 for a bootstrap)", draws.count);
  command.count("--chains", "Stored as so many chains (default 4)", draws.chains);
  command.count("--thin", "Keep one draw in N", draws.thin);
  command.choice("--correct", "How a map's draws are made exact", draws.correction);
}

void add_sampling_flags(Command& command, SampleSettings& settings) {
  add_prior_flags(command, settings.prior);
  PriorSettings& prior = settings.prior;
  command.add("--rate-prior", "SHAPE,RATE", "The gamma prior on the squared rate (default 1,0.01)",
              [&](const std::string& text) {
                const Numbers pair = parse_numbers("--rate-prior", text);
                require(pair.size() == 2, "--rate-prior must be two positive numbers: SHAPE,RATE.");
                prior.gamma_shape = pair[0];
                prior.gamma_rate = pair[1];
              });
  command.choice("--prior", "Default laplace; the others need Gibbs sampling", prior.kind);
  command.number("--alpha", "A", "The bridge prior's exponent (default 0.5)", prior.alpha);
  add_draw_flags(command, settings.draws);
  add_admm_flags(command, settings.admm);
  command.group("Gibbs");
  command.choice("--sampler", "Default two-block", settings.gibbs.sampler);
  command.add(
      "--warmup", "N", "Sweeps of each chain before any is kept (default 500, or none beyond those of EM)",
      [&](const std::string& text) { settings.gibbs.warmup = parse_count("--warmup", text, 0, Index{1} << 39); });
  add_penalty_flags(command, settings.penalty);
  add_prior_weight_flag(command, settings.prior_weight);
}

void check_sampling_flags(const Command& command, const SampleSettings& settings) {
  command.only_with(settings.method == Method::admm,
                    {"--basis", "--order", "--training", "--solver", "--tolerance", "--max-iterations"},
                    "--method admm");
  command.only_with(settings.admm.basis != Basis::ridge, {"--order"}, "--basis hermite or --basis laplace");
  command.only_with(settings.prior.rule == RateRule::sample, {"--rate-prior"}, "--prior-rate sample");
  const Method method = settings.method;
  const bool bayesian = method <= Method::gibbs, laplace = settings.prior.kind == Prior::laplace;
  command.only_with(bayesian, {"--prior", "--prior-rate", "--sigma", "--thin"},
                    "a Bayesian --method, such as flow or gibbs");
  command.only_with(!bayesian, {"--penalty", "--lambda", "--folds", "--bound", "--penalty-matrix"},
                    "--method wbb or bootstrap");
  command.only_with(method != Method::fit, {"--draws", "--chains"}, "a sampling --method");
  command.only_with(laplace, {"--prior-rate"}, "--prior laplace");
  command.only_with(settings.prior.kind == Prior::bridge, {"--alpha"}, "--prior bridge");
  command.only_with(method == Method::gibbs || !laplace, {"--sampler"}, "--method gibbs");
  command.only_with(method == Method::gibbs || method == Method::automatic, {"--warmup"}, "--method gibbs");
  command.only_with(method <= Method::admm && laplace, {"--correct"}, "--method flow or admm");
  command.only_with(method == Method::wbb, {"--prior-weight"}, "--method wbb");
  require(method != Method::wbb || settings.penalty.kind != Penalty::subset,
          "--penalty subset needs --method bootstrap.");
  check_penalty_flags(command, settings.penalty);
}

void add_hardware_flags(Command& command) {
  RunSettings& run = command.common().run;
  command.group("Running");
  command.count("--threads", "Per rank (default: the rank's share of its cores)", run.threads);
  command.choice("--device", "Default: a GPU for each worker, where there is one", run.device);
  if (const char* simd = std::getenv("LARIAT_SIMD"))
    run.simd = static_cast<Simd>(parse_choice("LARIAT_SIMD", simd, names_of(run.simd)));
  command.choice("--simd", "The widest instruction set to use (default: LARIAT_SIMD, or the best)", run.simd);
  command.toggle("--dedicated-coordinator", "Rank 0 takes no shard", run.dedicated_coordinator);
}

void add_run_flags(Command& command) {
  RunSettings& run = command.common().run;
  add_hardware_flags(command);
  command.count("--seed", "The same seed gives the same draws on any ranks and threads (default 1)", run.seed, 0);
  command.text("--checkpoint", "FILE", "Save progress there, and resume from it when it exists", run.checkpoint);
  command.number("--checkpoint-every", "SECONDS", "Default 300. SIGUSR1 saves and stops.", run.checkpoint_every);
}

void add_format_flags(Command& command) {
  command.group("Output");
  command.choice("--format", "Of standard output", command.format);
  command.toggle("-q,--quiet", "No progress bar and no notes; warnings stay", command.quiet);
  command.toggle("--strict", "Exit with 1 when a diagnostic fails", command.strict);
}

void add_summary_flags(Command& command) {
  OutputSettings& output = command.common().output;
  add_format_flags(command);
  command.toggle("--all", "Print every coefficient, and not only the strongest 40", command.shows_all);
  command.number("--level", "P", "Of the intervals (default 0.95)", output.level);
  command.choice("--coefficients", "The scale of what is printed", output.coefficients);
  command.number("--quantile", "P", "Add this quantile: the best estimate when too low costs P and too high 1 - P",
                 output.quantile);
}

void add_output_flags(Command& command) {
  add_summary_flags(command);
  command.text("-o,--output", "FILE", "Write the result as HDF5", command.common().output.path);
}

}  // namespace lariat::cli

// What to fit and how to run. Each field is the flag of the same name; docs/commands.md describes them.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace lariat {

enum class Family {
  automatic,
  gaussian,
  binomial,
  poisson,
  negative_binomial,
  gamma,
  student,
  multinomial,
  cox,
  ordinal,
  zero_inflated,
  weibull,
  lognormal,
  beta
};
enum class Link { logit, probit };
enum class Ties { efron, breslow };
enum class Scale { sd, norm, none };
enum class Missing { drop, error, impute, indicator };

struct ModelSettings {
  std::string response;  ///< Empty for the last column that could be one
  std::vector<std::string> predictors, exclude, unpenalized;
  std::string weights;
  std::string event;
  Family family = Family::automatic;
  Scale scale = Scale::sd;
  Missing missing = Missing::impute;
  bool intercept = true;
  bool normalize_weights = false;
  std::string fold_by = {};
  std::string offset = {}, exposure = {}, trials = {}, time = {}, strata = {};  ///< Columns
  double degrees = 4;                                                           ///< Of Family::student
  Ties ties = Ties::efron;
  /// Each is COLUMN=LEVEL, or "sorted" to pass over the declared order of factors and labelled variables.
  std::vector<std::string> baseline = {};
  std::string formula = {};
  std::vector<std::string> random = {}, smooth = {};  ///< Columns
  double random_scale = 2.5;
  std::vector<std::string> treatment = {};
  std::optional<Link> link = {};             ///< By default the logit, and for genotypes the probit
  std::vector<std::string> levels = {};      ///< Of an ordinal response, in their order
  std::string entry = {};                    ///< The column of times at which rows come to be at risk
  std::vector<std::string> covariates = {};  ///< Beside genotypes
  double min_frequency = 0;
  bool frequency_weights = false;
  bool glm_weights = false;             ///< Relative where the family has a noise level, and otherwise frequencies
  std::vector<std::string> named = {};  ///< Predictors that count as terms that a formula names
  int imputations = 0;                  ///< 0 for the percentage of incomplete rows, from 5 to 40
  int completed_tables = 0;             ///< If the rows are so many completed copies of one table, one after another
  std::string priors = {};              ///< As in "dose ~ normal(0, 0.5); (sd site) ~ cauchy(0, 1)"
  bool prior_only = false;
  std::vector<std::string> spread = {};  ///< Columns in which the log of sigma or of the dispersion is linear
  std::string se = {};                   ///< The column that holds each row's known sd
  std::string censored_below = {}, censored_above = {};  ///< Each is a number or a column.
  std::optional<double> prevalence = {};  ///< The share of cases in the population, where they were sought out
};

enum class DeviceChoice { automatic, cpu, cuda };
enum class Simd { automatic, avx2, scalar };

struct Progress {
  std::string stage;
  double done = 0, total = 0;
};

struct RunSettings {
  std::uint64_t seed = 1;
  int threads = 0;  ///< 0 for the rank's share of the cores that it may use
  DeviceChoice device = DeviceChoice::automatic;
  Simd simd = Simd::automatic;
  bool dedicated_coordinator = false;
  std::string checkpoint;
  double checkpoint_every = 300;                  ///< Seconds
  std::function<void(const Progress&)> progress;  ///< Called on rank 0
  /// Asked now and then, on the calling thread. True stops this run alone, as request_stop() would.
  std::function<bool()> should_stop = {};
  /// Gets a warning that is known before the long work begins, on rank 0. The result has it too.
  std::function<void(const std::string&)> early_warning = {};
  bool allow_unconverged = false;
};

enum class Coefficients { original, scaled };

struct OutputSettings {
  std::string path;  ///< The HDF5 result. Nothing is written when this is empty.
  double level = 0.95;
  Coefficients coefficients = Coefficients::original;
  /// Adds each parameter's quantile at this probability: the Bayes estimate under asymmetric absolute loss.
  std::optional<double> quantile;
  std::string command_line;  ///< Recorded in the result
  /// False lets a long run leave its draws on the ranks that summarise them. `Result::draws` then has only some.
  bool returns_draws = true;
  /// Files then hold the rows' own values too, and only their owner can read them.
  bool keep_data = false;
};

/// What every command takes.
struct CommonSettings {
  RunSettings run;
  OutputSettings output;
};

enum class RateRule { em, fixed, sample };

enum class Prior { laplace, bridge, horseshoe, spike_slab, mixture };

/// Of the spike-and-slab and the mixture prior. What is absent is learned.
struct SlabSettings {
  std::optional<double> variance;   ///< The flag slab-variance
  std::optional<double> inclusion;  ///< The flag inclusion-prior
};

struct PriorSettings {
  /// By default EM, and where that cannot serve, RateRule::sample under a prior that suits the predictors.
  std::optional<RateRule> rule = {};
  double rate = 1;                            ///< Under RateRule::fixed
  double gamma_shape = 1, gamma_rate = 0.01;  ///< The prior on the squared rate, under RateRule::sample
  std::optional<double> sigma;                ///< Fixes the noise level
  std::optional<Prior> kind = {};             ///< By default Laplace for a few predictors, and otherwise the mixture
  double alpha = 0.5;                         ///< The bridge's exponent
  std::optional<double> slab_scale = {};      ///< Of the horseshoe. By default 2.5 for classes and survival times.
  SlabSettings slab = {};
  std::optional<double> small_variance = {};  ///< Fixes the total variance of the mixture's small effects
};

enum class Basis { ridge, hermite, laplace };
enum class Solver { cd, girls, lca };

struct AdmmSettings {
  Basis basis = Basis::ridge;
  int order = 3;
  std::int64_t training = 0;  ///< 0 to choose from the number of predictors
  Solver solver = Solver::cd;
  double tolerance = 2e-3;
  int max_iterations = 200;
};

enum class Correction { automatic, reject, metropolis, none };

struct DrawSettings {
  std::int64_t count = 0;  ///< 0 for the method's default
  int chains = 4;
  int thin = 0;  ///< 0 to choose
  Correction correction = Correction::automatic;
};

enum class GibbsSampler { two_block, three_block, hans };

struct GibbsSettings {
  GibbsSampler sampler = GibbsSampler::two_block;
  std::optional<std::int64_t> warmup;
};

enum class Penalty { lasso, ols, ridge, lq, subset, garrote, elastic_net, group, adaptive, mcp, scad };
enum class Measure { deviance, mse, mae, misclassification, auc, concordance };
enum class LambdaRule { cv, cv_1se, em, fixed };

struct LambdaSettings {
  LambdaRule rule = LambdaRule::cv;
  double value = 0;  ///< Under LambdaRule::fixed
  int folds = 10;
  Measure measure = Measure::deviance;
};

struct PenaltySettings {
  Penalty kind = Penalty::lasso;
  double q = 1;
  LambdaSettings lambda;
  std::optional<double> bound;            ///< The constrained form, which then sets lambda
  std::string matrix;                     ///< The file that holds the generalised lasso's D
  std::optional<double> l1_ratio = 0.5;   ///< Cross-validated when absent
  std::string groups = {}, factors = {};  ///< Files. The latter is the flag penalty-factors.
  bool positive = false;
};

enum class PriorWeight { fixed, shared, each };

/// `fit` is for paths alone.
enum class Method { automatic, flow, admm, gibbs, wbb, bootstrap, fit, hmc };

enum class Errors { automatic, robust, model };

struct SampleSettings : CommonSettings {
  ModelSettings model;
  Method method = Method::automatic;
  PriorSettings prior;
  DrawSettings draws;
  AdmmSettings admm;
  std::string save_map;
  GibbsSettings gibbs;
  PenaltySettings penalty;
  PriorWeight prior_weight = PriorWeight::shared;
  bool log_likelihood = false;
  bool posterior_predictive = false;
  int validate = 0;         ///< Folds, or 0 for none
  std::string scores = {};  ///< A file for the variants' weights
  Errors errors = Errors::automatic;
  bool keep_coding = false;
};

struct SelectSettings : CommonSettings {
  ModelSettings model;
  SlabSettings slab;
  double fdr = 0.1;
  std::optional<std::int64_t> draws = {};  ///< By default 4,000, or fewer of a large model
  int chains = 4;
  std::optional<int> thin = {};     ///< By default enough for the chains to mix
  Prior prior = Prior::spike_slab;  ///< Or the mixture
  std::optional<double> small_variance = {};
};

struct MoreDrawsSettings : CommonSettings {
  DrawSettings draws;
  /// Starts the stream of `run.seed`, instead of going on with the one stored in the file.
  bool reseed = false;
};

struct PathSettings : SampleSettings {
  PathSettings() { method = Method::fit; }

  /// The lambdas or prior rates to visit. When empty, `grid_size` of them are chosen.
  std::vector<double> grid;
  int grid_size = 0;  ///< 0 for the method's default
};

enum class Unseen { impute, error };
enum class RandomEffects { all, none };

/// What `predict` does with a gap, and with a level that training did not have. It never drops a row.
struct NewRowSettings {
  Missing missing = Missing::impute;
  Unseen unseen = Unseen::impute;
  std::vector<double> at = {};  ///< The times at which to give survival
  RandomEffects random_effects = RandomEffects::all;
  bool log_likelihood = false, posterior_predictive = false;  ///< Store these for each draw and new row.
};

struct EffectsSettings : CommonSettings {
  std::vector<std::string> of;  ///< Columns. Empty for all.
  std::string by;
  std::string at;  ///< COLUMN=A,B,C
  bool pairs = false;
  std::optional<double> step = {};     ///< The rise in a number. By default it suits each column's units.
  std::string weights = {};            ///< By default the column that weighted the fit
  std::optional<double> at_time = {};  ///< Of survival. By default the median time of the events.
  std::string between = {};            ///< A column whose values mark groups of rows, which are compared as they stand
};

enum class Target { marginal, joint };

struct AnnealSettings : CommonSettings {
  ModelSettings model;
  PriorSettings prior;
  Target target = Target::marginal;
  int restarts = 8;
  std::int64_t sweeps = 3000;
  double start_temperature = 1, end_temperature = 1e-6;
};

struct FitSettings : CommonSettings {
  ModelSettings model;
  PenaltySettings penalty;
};

struct RefitSettings : CommonSettings {
  ModelSettings model;
  LambdaSettings lambda;
  int repeats = 100;
  double vote = 0.5;
};

enum class TrendMethod { wbb, gibbs };

struct TrendSettings : CommonSettings {
  std::string response, position, weights;
  Missing missing = Missing::drop;
  int order = 3;
  LambdaSettings lambda;
  std::int64_t draws = 1000;  ///< 0 for the fit alone
  int chains = 4;
  PriorWeight prior_weight = PriorWeight::shared;
  bool normalize_weights = false;
  TrendMethod method = TrendMethod::wbb;
  Prior prior = Prior::laplace;  ///< Or horseshoe
  int thin = 0;                  ///< 0 to choose
  int block = 0;                 ///< 0 to choose from the noise's autocorrelation
  bool frequency_weights = false;
};

enum class InputScale { automatic, sd, range, none };

struct NeuralSettings : CommonSettings {
  std::string response;
  std::vector<std::string> exclude;
  /// Label files, for images in the IDX format. When empty they are looked for under MNIST's names.
  std::string labels, test_labels;
  std::int64_t train_rows = 0;  ///< 0 for all, or for four fifths of a file that is split
  std::vector<int> layers = {128, 64};
  InputScale scale = InputScale::automatic;
  double lambda = 1e-4, step = 0.05;
  double step_decay = 1;  ///< Multiplies the step after each epoch
  int batch = 25, epochs = 40;
  std::int64_t draws = 1000;
  int chains = 4;
  PriorWeight prior_weight = PriorWeight::shared;
  Missing missing = Missing::indicator;
  std::string fold_by = {};
};

enum class NetworkMethod { gibbs, em, lla };
enum class StepPrior { automatic, laplace, horseshoe, t, horseshoe_like, horseshoe_pg };

struct NetworkSettings : CommonSettings {
  std::string nodes, times;  ///< Files that list further nodes and times
  bool directed = true;
  NetworkMethod method = NetworkMethod::gibbs;
  StepPrior prior = StepPrior::automatic;
  std::optional<double> step_scale;  ///< When absent, only `gibbs` learns it
  double degrees = 3;                ///< Of the t prior
  double threshold = 0.2;            ///< A pair changes when a tie probability moves by more than this.
  std::int64_t draws = 4000, warmup = 300;
  int chains = 4;
  int thin = 1;
  int max_iterations = 2000;
  int holdout = 0;
  std::string forecast;
};

}  // namespace lariat

#include "api/settings.hpp"

#include "base/text.hpp"
#include "data/selection.hpp"
#include "methods/transport/basis.hpp"
#include "runtime/checkpoint.hpp"

namespace lariat {
namespace {

void validate(const AdmmSettings& admm) {
  require(admm.order >= 1 && admm.order <= kMaxOrder, "--order must be from 1 to {}.", kMaxOrder);
  require(admm.training >= 0 && admm.training < Index{1} << 40, "--training must be a positive number of points.");
  require(is_positive(admm.tolerance), "--tolerance must be a positive number.");
  require(admm.max_iterations >= 1, "--max-iterations must be at least 1.");
}

}  // namespace

void validate(const PriorSettings& prior) {
  require(prior.rule != RateRule::fixed || is_positive(prior.rate),
          "--prior-rate must be a positive number, em or sample.");
  require(is_positive(prior.gamma_shape) && is_positive(prior.gamma_rate),
          "--rate-prior must be two positive numbers: SHAPE,RATE.");
  require(is_positive(prior.sigma.value_or(1)), "--sigma must be a positive number.");
  require(prior.alpha >= 0.1 && prior.alpha <= 1.9, "--alpha must be from 0.1 to 1.9.");
}

void validate(const LambdaSettings& lambda) {
  require(lambda.value >= 0 && lambda.value < kInfinity,
          "--lambda must be a number that is zero or more, or cv, cv-1se or em.");
  require(lambda.folds >= 2, "--folds must be at least 2.");
}

void validate(const PenaltySettings& penalty) {
  validate(penalty.lambda);
  require(penalty.q >= 0 && penalty.q <= 10, "--q must be from 0 to 10.");
  require(penalty.bound.value_or(0) >= 0 && penalty.bound.value_or(0) < kInfinity,
          "--bound must be a number that is zero or more.");
  require(penalty.matrix.empty() || penalty.kind == Penalty::lasso, "--penalty-matrix needs --penalty lasso.");
  require(penalty.lambda.rule != LambdaRule::em || (penalty.kind == Penalty::lasso && penalty.matrix.empty()),
          "--lambda em needs the plain lasso.");
}

void validate(const OutputSettings& settings) {
  require(settings.level > 0 && settings.level < 1, "--level must lie between 0 and 1, as in 0.95.");
  require(settings.quantile.value_or(0.5) > 0 && settings.quantile.value_or(0.5) < 1,
          "--quantile must lie between 0 and 1.");
}

void validate(const DrawSettings& settings) {
  require(settings.count >= 0 && settings.count <= Index{1} << 40, "--draws must be from 1 to 2^40.");
  require(settings.chains >= 1 && settings.chains <= 1 << 20, "--chains must be from 1 to 2^20.");
  require(settings.thin >= 0, "--thin must be at least 1.");
}

void validate(const SampleSettings& settings) {
  validate(settings.output);
  validate(settings.draws);
  validate(settings.prior);
  validate(settings.admm);
  validate(settings.penalty);
  const bool chains = settings.method == Method::gibbs || settings.method == Method::automatic;
  require(chains || settings.prior.kind == Prior::laplace, "--prior {} needs --method gibbs.",
          name_of(settings.prior.kind));
  require(settings.gibbs.warmup.value_or(0) >= 0 && settings.gibbs.warmup.value_or(0) < Index{1} << 40,
          "--warmup must be zero or more.");
  require(settings.save_map.empty() || (settings.method <= Method::admm && settings.prior.kind == Prior::laplace),
          "--save-map needs --method flow or admm.");
  require(!settings.log_likelihood || !settings.output.path.empty(),
          "--log-likelihood needs -o FILE, which is where it goes.");
  require(!settings.log_likelihood || settings.method <= Method::gibbs, "--log-likelihood needs a Bayesian method.");
}

DrawSettings resolve(DrawSettings settings, Index default_count) {
  settings.count = round_up(settings.count > 0 ? settings.count : default_count, settings.chains);
  return settings;
}

void describe(Fields& fields, DrawSettings& settings) {
  fields("--draws", settings.count);
  fields("--chains", settings.chains);
  fields("--thin", settings.thin);
  fields("--correct", settings.correction);
}

void describe(Fields& fields, PriorSettings& prior) {
  fields("--prior-rate rule", prior.rule);
  fields("--prior-rate", prior.rate);
  fields("--rate-prior shape", prior.gamma_shape);
  fields("--rate-prior rate", prior.gamma_rate);
  fields("--sigma", prior.sigma);
  fields("--prior", prior.kind);
  fields("--alpha", prior.alpha);
}

void describe(Fields& fields, LambdaSettings& lambda) {
  fields("--lambda rule", lambda.rule);
  fields("--lambda", lambda.value);
  fields("--folds", lambda.folds);
}

void describe(Fields& fields, PenaltySettings& penalty) {
  describe(fields, penalty.lambda);
  fields("--penalty", penalty.kind);
  fields("--q", penalty.q);
  fields("--bound", penalty.bound);
  std::string matrix = penalty.matrix.empty() ? "" : hash_of(read_table(penalty.matrix));
  fields("--penalty-matrix", matrix);
}

void describe(Fields& fields, SampleSettings& settings) {
  describe(fields, settings.draws);
  describe(fields, settings.prior);
  describe(fields, settings.penalty);
  fields("--sampler", settings.gibbs.sampler);
  std::optional<double> warmup = settings.gibbs.warmup;
  fields("--warmup", warmup);
  fields("--prior-weight", settings.prior_weight);
  fields("--method", settings.method);
  fields("--basis", settings.admm.basis);
  fields("--order", settings.admm.order);
  fields("--training", settings.admm.training);
  fields("--solver", settings.admm.solver);
  fields("--tolerance", settings.admm.tolerance);
  fields("--max-iterations", settings.admm.max_iterations);
}

Record identity_of(const ReadSettings& reading, const ModelSettings& model) {
  Record identity;
  const auto add = [&](const char* name, bool differs, const std::string& value) {
    if (differs) add_departure(identity, name, value);
  };
  add("--na", !reading.na.empty(), joined(reading.na, ","));
  add("--case-sensitive", reading.case_sensitive, "yes");
  add("--dates", reading.dates != DateOrder::automatic, name_of(reading.dates));
  add("--missing", model.missing == Missing::impute, name_of(model.missing));
  add("--normalize-weights", model.normalize_weights, "yes");
  add("--fold-by", !model.fold_by.empty(), model.fold_by);
  return identity;
}

Record with(Record identity, std::initializer_list<std::pair<const char*, double>> numbers) {
  for (const auto& [name, number] : numbers) identity[name] = {{}, {number}};
  return identity;
}

Record with_data(Record identity, const std::string& data_hash) {
  identity["data_hash"] = {{}, {}, {data_hash}, true};
  return identity;
}

}  // namespace lariat

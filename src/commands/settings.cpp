#include "commands/settings.hpp"

#include "base/text.hpp"
#include "transport/basis.hpp"

namespace lariat {
namespace {

bool is_positive(double value) { return value > 0 && value < kInfinity; }

void validate(const PriorSettings& prior) {
  require(prior.rule != RateRule::fixed || is_positive(prior.rate), "--prior-rate must be a positive number, em or sample.");
  require(is_positive(prior.gamma_shape) && is_positive(prior.gamma_rate), "--rate-prior must be two positive numbers: SHAPE,RATE.");
  require(is_positive(prior.sigma.value_or(1)), "--sigma must be a positive number.");
}

void validate(const AdmmSettings& admm) {
  require(admm.order >= 1 && admm.order <= kMaxOrder, "--order must be from 1 to {}.", kMaxOrder);
  require(admm.training >= 0 && admm.training < Index{1} << 40, "--training must be a positive number of points.");
  require(is_positive(admm.tolerance), "--tolerance must be a positive number.");
  require(admm.max_iterations >= 1, "--max-iterations must be at least 1.");
}

}  // namespace

void validate(const OutputSettings& settings) {
  require(settings.level > 0 && settings.level < 1, "--level must lie between 0 and 1, as in 0.95.");
  require(settings.quantile.value_or(0.5) > 0 && settings.quantile.value_or(0.5) < 1, "--quantile must lie between 0 and 1.");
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

void describe(Fields& fields, SampleSettings& settings) {
  describe(fields, settings.draws);
  fields("--seed", settings.run.seed);
  fields("--method", settings.method);
  fields("--prior-rate rule", settings.prior.rule);
  fields("--prior-rate", settings.prior.rate);
  fields("--rate-prior shape", settings.prior.gamma_shape);
  fields("--rate-prior rate", settings.prior.gamma_rate);
  fields("--sigma", settings.prior.sigma);
  fields("--basis", settings.admm.basis);
  fields("--order", settings.admm.order);
  fields("--training", settings.admm.training);
  fields("--solver", settings.admm.solver);
  fields("--tolerance", settings.admm.tolerance);
  fields("--max-iterations", settings.admm.max_iterations);
}

}  // namespace lariat

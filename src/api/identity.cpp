#include "api/identity.hpp"

#include "base/text.hpp"
#include "data/encoding/selection.hpp"
#include "runtime/checkpoint.hpp"

namespace lariat {
namespace {

// As release 1 stored it.
std::string key_of(std::string_view setting) { return std::string(2, '-').append(setting); }

void depart(Fields& fields, const char* setting, const std::string& value) {
  Record one;
  add_departure(one, setting, value);
  fields(one.begin()->first, one.begin()->second.text[0]);
}

}  // namespace

DrawSettings resolve(DrawSettings settings, Index default_count) {
  settings.count = round_up(settings.count > 0 ? settings.count : default_count, settings.chains);
  return settings;
}

void describe(Fields& fields, DrawSettings& settings) {
  fields(key_of("draws"), settings.count);
  fields(key_of("chains"), settings.chains);
  fields(key_of("thin"), settings.thin);
  fields(key_of("correct"), settings.correction);
}

void describe(Fields& fields, SlabSettings& slab) {
  fields(key_of("slab-variance"), slab.variance);
  fields(key_of("inclusion-prior"), slab.inclusion);
}

void describe(Fields& fields, PriorSettings& prior) {
  fields(key_of("prior-rate rule"), prior.rule);
  fields(key_of("prior-rate"), prior.rate);
  fields(key_of("rate-prior shape"), prior.gamma_shape);
  fields(key_of("rate-prior rate"), prior.gamma_rate);
  fields(key_of("sigma"), prior.sigma);
  fields(key_of("prior"), prior.kind);
  fields(key_of("alpha"), prior.alpha);
  if (prior.kind == Prior::spike_slab || prior.kind == Prior::mixture) describe(fields, prior.slab);
  if (prior.kind == Prior::mixture) fields(key_of("small-variance"), prior.small_variance);
}

void describe(Fields& fields, LambdaSettings& lambda) {
  fields(key_of("lambda rule"), lambda.rule);
  fields(key_of("lambda"), lambda.value);
  fields(key_of("folds"), lambda.folds);
  if (lambda.measure != Measure::deviance) depart(fields, "measure", name_of(lambda.measure));
}

void describe(Fields& fields, PenaltySettings& penalty) {
  describe(fields, penalty.lambda);
  fields(key_of("penalty"), penalty.kind);
  fields(key_of("q"), penalty.q);
  fields(key_of("bound"), penalty.bound);
  std::string matrix = penalty.matrix.empty() ? "" : hash_of(read_table(penalty.matrix));
  fields(key_of("penalty-matrix"), matrix);
  if (penalty.kind == Penalty::elastic_net) fields(key_of("l1-ratio"), penalty.l1_ratio);
  if (penalty.positive) depart(fields, "positive", "yes");
  for (const auto& [setting, path] : {std::pair("groups", penalty.groups), {"penalty-factors", penalty.factors}}) {
    if (!path.empty()) depart(fields, setting, hash_of(read_table(path)));
  }
}

void describe(Fields& fields, SampleSettings& settings) {
  describe(fields, settings.draws);
  describe(fields, settings.prior);
  describe(fields, settings.penalty);
  fields(key_of("sampler"), settings.gibbs.sampler);
  std::optional<double> warmup = settings.gibbs.warmup;
  fields(key_of("warmup"), warmup);
  fields(key_of("prior-weight"), settings.prior_weight);
  fields(key_of("method"), settings.method);
  fields(key_of("basis"), settings.admm.basis);
  fields(key_of("order"), settings.admm.order);
  fields(key_of("training"), settings.admm.training);
  fields(key_of("solver"), settings.admm.solver);
  fields(key_of("tolerance"), settings.admm.tolerance);
  fields(key_of("max-iterations"), settings.admm.max_iterations);
}

Record identity_of(const ReadSettings& reading, const ModelSettings& model, Weighting weighting) {
  Record identity;
  const auto add = [&](const char* name, bool differs, const std::string& value) {
    if (differs) add_departure(identity, name, value);
  };
  add("na", !reading.na.empty(), joined(reading.na, ","));
  add("case-sensitive", reading.case_sensitive, "yes");
  add("dates", reading.dates != DateOrder::automatic, name_of(reading.dates));
  add("missing", model.missing == Missing::impute, name_of(model.missing));
  add("normalize-weights", weighting == Weighting::relative, "yes");
  for (const auto& [setting, column] : {std::pair("offset", model.offset),
                                        {"exposure", model.exposure},
                                        {"trials", model.trials},
                                        {"time", model.time},
                                        {"strata", model.strata}})
    add(setting, !column.empty(), column);
  add("degrees", model.family == Family::student, fmt::format("{}", model.degrees));
  add("ties", model.family == Family::cox, name_of(model.ties));
  add("formula", !model.formula.empty(), model.formula);
  for (const auto& [setting, names] :
       {std::pair("random", model.random), {"smooth", model.smooth}, {"treatment", model.treatment}})
    add(setting, !names.empty(), joined(names, ","));
  add("random-scale", model.random_scale != ModelSettings().random_scale, fmt::format("{}", model.random_scale));
  add("link", model.link == Link::probit, name_of(Link::probit));
  add("entry", !model.entry.empty(), model.entry);
  add("min-frequency", model.min_frequency > 0, fmt::format("{}", model.min_frequency));
  add("fold-by", !model.fold_by.empty(), model.fold_by);
  return identity;
}

Record with(Record identity, std::initializer_list<std::pair<const char*, double>> numbers) {
  for (const auto& [name, number] : numbers) identity[key_of(name)] = {{}, {number}};
  return identity;
}

Record with(Record identity, const char* setting, Array value) {
  identity[key_of(setting)] = std::move(value);
  return identity;
}

Record with_data(Record identity, const std::string& data_hash) {
  identity["data_hash"] = {{}, {}, {data_hash}, true};
  return identity;
}

}  // namespace lariat

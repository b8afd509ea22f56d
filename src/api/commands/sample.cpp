#include "api/commands/sample.hpp"

#include "api/capabilities.hpp"
#include "api/reporting/checks.hpp"
#include "api/reporting/report_methods.hpp"
#include "api/reporting/summarize.hpp"
#include "api/sampling/penalized_fit.hpp"
#include "api/sampling/posterior.hpp"
#include "base/text/text.hpp"
#include "data/files/plink.hpp"
#include "formats/privacy.hpp"
#include "formats/row_draws.hpp"
#include "formats/scores.hpp"
#include "methods/resample/replicates.hpp"
#include "model/collinearity.hpp"
#include "runtime/staged_file.hpp"

namespace lariat {
namespace {

constexpr Index kDefaultReplicates = 1000;

// No real effect is 25 logits for each sd.
void check_separation(Run& run, const Encoding& encoding) {
  for (Index j = 0; j < encoding.predictors(); ++j) {
    const Values& row = run.result.parameters[j + (encoding.intercept ? 1 : 0)];
    if (std::max(row.number("upper"), -row.number("lower")) * encoding.sds[j] < 25) continue;
    return run.warn(
        fmt::format("The classes are separated, or nearly, so only the horseshoe's heavy tail bounds the effect of {}. "
                    "Regularise it, as with `slab-scale 2.5`.",
                    in_quotes(row.text("name"))));
  }
}

// Where docs/choosing.md finds that intervals miss large effects.
void point_to_select(Run& run, const Design& design) {
  const Encoding& encoding = design.encoding();
  const Index count = encoding.predictors();
  const bool is_wide = 2 * count > encoding.rows && count > 10;
  if (!has_sites(encoding) || encoding.variants.size() > 0 || !encoding.treatments.empty() || design.size() < 2 ||
      (!is_wide && largest_correlation(design) <= 0.9))
    return;
  run.note(
      fmt::format("With {}, these intervals often miss the large effects. For which predictors matter, and intervals "
                  "that cover, use lariat select.",
                  is_wide ? "so many predictors for the rows" : "predictors this correlated"));
}

ResultFile resample(Run& run, const Regression& regression, SampleSettings settings) {
  settings.draws = resolve(settings.draws, kDefaultReplicates);
  const Problem problem(run, regression, Problem::Rows::everywhere, settings.penalty.lambda.measure);
  const PenalizedFit fit(run, regression, problem, settings.penalty);
  run.lap("fit");
  const std::shared_ptr<DrawTable> table =
      report_failures(run, draw_by_resampling(run, run.checkpoint, problem, fit.point, settings));
  run.lap("draw");
  if (!run.team.coordinates()) return {};
  run.result.facts.merge({{"method", name_of(settings.method)}, {"approximate", true}});
  if (settings.method == Method::wbb) report_weighted_bootstrap(run, settings.prior_weight);
  report_replicates(run, *table, in_data_units(regression.encoding, fit.point.estimate), settings.output);
  run.lap("diagnose");
  return {{}, table, {}, ""};
}

void save_map(Run& run, const SampleSettings& settings, const ResultFile& sampled) {
  ResultFile alone = for_storing(
      run, settings.output,
      {run.result, nullptr, {{"map", sampled.records.at("map")}, {"encoding", sampled.records.at("encoding")}}});
  spell_remarks(alone.result);
  alone.result.seconds = run.seconds();
  alone.result.parameters.clear();
  alone.result.facts.set("draws", std::int64_t{0});
  write_result_file(settings.save_map, alone);
  if (!holds_rows("map", run.result)) return;
  run.warn(run.keeps_data
               ? fmt::format("The rows of the data can be recovered from {}. Share it only as you would the data.",
                             settings.save_map)
               : fmt::format("This model's map needs the rows of the data, so lariat draw cannot use {}. To store "
                             "them, pass `keep-data`.",
                             settings.save_map));
}

// These are written with the result, a block at a time.
void add_row_draws(Run& run, const SampleSettings& settings, ResultFile& sampled) {
  sampled.add_groups = [&run, &settings, contents = sampled](std::int64_t file) {
    if (settings.log_likelihood) write_row_draws(file, contents, run.result.facts, RowQuantity::log_likelihood);
    if (settings.posterior_predictive) write_row_draws(file, contents, run.result.facts, RowQuantity::replicate);
  };
}

void require_room_and_kind(const Encoding& encoding, const SampleSettings& settings) {
  const double numbers =
      static_cast<double>(resolve(settings.draws, kDefaultDraws).count) * static_cast<double>(encoding.rows);
  if (settings.log_likelihood || settings.posterior_predictive) require_disk(settings.output.path, 8 * numbers);
  require(!settings.posterior_predictive || encoding.time.empty(),
          "a Cox model has no law for new times, so it has no `posterior-predictive`.");
  require(!settings.prior.sigma || likelihood_of(encoding).shape() == Shape::sigma,
          "`sigma` needs a Gaussian response.");
  require(settings.scores.empty() || (encoding.variants.size() > 0 && encoding.outputs() == 1),
          "`scores` needs genotypes, and a family with one effect for each.");
}

void sample_and_deliver(Run& run, const Regression& regression, const SampleSettings& settings) {
  const bool is_bayesian = capability_of(settings.method).is_bayesian();
  std::vector<Check> checks;
  run.team.coordinate([&] {
    require_room_and_kind(regression.encoding, settings);
    if (is_bayesian) checks = check_before_sampling(*regression.design, settings);
  });
  ResultFile sampled = sample_regression(run, regression, settings);
  const HeldOut validated = settings.validate > 0 ? validate_by_folds(run, regression, settings) : HeldOut();
  if (!run.team.coordinates()) return;
  point_to_select(run, *regression.design);
  report_hardware(run);
  if (!settings.save_map.empty()) save_map(run, settings, sampled);
  if (is_bayesian && !regression.is_sharded) sampled.design = regression.design;
  if (settings.log_likelihood || settings.posterior_predictive) add_row_draws(run, settings, sampled);
  if (is_bayesian) check_posterior(run, *regression.design, sampled, std::move(checks), validated);
  if (!settings.scores.empty())
    write_text_file({settings.scores, kScoresFile}, scores_of(regression.encoding, run.result.parameters));
  deliver_regression(run, regression, settings.output, std::move(sampled));
}

}  // namespace

ModelSettings with_default_link(ModelSettings model, const Data& data) {
  if (!model.link && !data.table && is_bed(data.path)) model.link = Link::probit;
  return model;
}

ResultFile sample_regression(Run& run, const Regression& regression, const SampleSettings& settings) {
  const Capability& capability = capability_of(settings.method);
  const Encoding& encoding = regression.encoding;
  capability.require_family(encoding.family, encoding.response);
  if (!capability.is_bayesian()) return resample(run, regression, settings);
  if (!settings.model.fold_by.empty() && encoding.groups.empty() && settings.validate == 0)
    run.warn(
        "A posterior takes rows as independent, whatever `fold-by` says. `random` gives each group an effect, and "
        "`method bootstrap` resamples whole groups.");
  ResultFile sampled = sample_posterior(run, regression, settings);
  if (run.team.coordinates() && encoding.family == Family::binomial && settings.prior.kind == Prior::horseshoe &&
      !settings.prior.slab_scale)
    check_separation(run, encoding);
  return sampled;
}

Result sample_apart(Run& run, const Regression& regression, SampleSettings settings) {
  settings.prior.rule = settings.prior.rule.value_or(RateRule::em);
  Result whole = std::exchange(run.result, {});
  sample_regression(run, regression, settings);
  return std::exchange(run.result, std::move(whole));
}

Result sample(Session& session, const Data& data, const SampleSettings& given) {
  SampleSettings settings = given;
  if (capability_of(settings.method).is_bayesian()) settings.model = with_default_link(settings.model, data);
  return Run::execute(session, settings, [&](Run& run) {
    begin(run, "sample", settings, files_of(data, settings.penalty),
          {{settings.save_map, kMapFile}, {settings.scores, kScoresFile}});
    run.keeps_data |= settings.log_likelihood || settings.posterior_predictive;
    run.words["save-map"] = settings.save_map.empty() ? "0" : "1";
    // A default and the setting that names it give one model, so these are compared once they are resolved.
    for (const char* name : {"prior", "prior-rate", "rate-prior", "sigma"}) run.words.erase(name);
    const Regression regression = read_regression(run, data, settings.model, needs_of(settings));
    lead(regression, [&] { sample_and_deliver(run, regression, settings); });
  });
}

}  // namespace lariat

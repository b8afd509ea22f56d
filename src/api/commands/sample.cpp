#include "api/commands/sample.hpp"

#include "api/capabilities.hpp"
#include "api/identity.hpp"
#include "api/plan/default_prior.hpp"
#include "api/plan/plan.hpp"
#include "api/reporting/checks.hpp"
#include "api/reporting/report_methods.hpp"
#include "api/reporting/summarize.hpp"
#include "api/sampling/chain.hpp"
#include "api/sampling/penalized_fit.hpp"
#include "api/sampling/spike_slab.hpp"
#include "api/sampling/transport.hpp"
#include "base/text.hpp"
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

ResultFile follow_plan(Run& run, const Regression& regression, const Plan& plan, SampleSettings settings) {
  switch (plan.route) {
    case Route::transport: return sample_by_transport(run, regression, settings);
    case Route::conjugate: return sample_by_conjugate_chains(run, regression, settings);
    case Route::model_search:
      settings.draws = resolve(settings.draws, kDefaultDraws);
      return sample_by_spike_slab(run, regression, settings);
    case Route::chain: break;
  }
  if (may_sample_rate(settings.prior))
    sample_rate_instead(run, regression.encoding, "this model has no EM for it", settings.prior, false);
  return sample_by_chain(run, pose_problem(run, regression, settings), settings).contents;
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

SampleSettings with_defaults(SampleSettings settings, const Data& data) {
  if (!capability_of(settings.method).is_bayesian()) return settings;
  PriorSettings& prior = settings.prior;
  const bool has_genotypes = !data.table && is_bed(data.path);
  const bool is_open =
      prior.kind == Prior::laplace && prior.rule == RateRule::em && !prior.insists_on_em && !prior.insists_on_kind;
  if (is_open && (has_genotypes || !settings.model.treatment.empty())) prior.kind = Prior::mixture;
  if (has_genotypes && !settings.model.link) settings.model.link = Link::probit;
  return settings;
}

Checkpoint::Kept plan_run(Run& run, const Regression& regression, const SampleSettings& settings, Plan& plan) {
  Checkpoint::Kept kept = run.checkpoint.stage("plan", plan, [&] {
    ModelShape shape = shape_of(regression.encoding, run.team.decide([&] { return regression.design->is_sparse(); }),
                                regression.is_sharded);
    shape.predates_plans = run.checkpoint.is_resumed();
    return make_plan(shape, settings);
  });
  run.result.facts.set("plan", name_of(plan.route));
  return kept;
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
  SampleSettings usable = settings;
  usable.prior = usable_prior(run, encoding, settings.prior);
  Plan plan;
  const auto kept_plan = plan_run(run, regression, usable, plan);
  run.result.facts.set("prior", name_of(settings.prior.kind));
  if (has_rate(settings.prior)) run.result.facts.set("prior_rate_rule", name_of(usable.prior.rule));
  if (settings.method == Method::automatic && !plan.reason.empty())
    run.note(fmt::format("Chose Gibbs sampling, because {}.", plan.reason));
  ResultFile sampled = follow_plan(run, regression, plan, usable);
  if (run.team.coordinates() && encoding.family == Family::binomial && settings.prior.kind == Prior::horseshoe &&
      !settings.prior.slab_scale)
    check_separation(run, encoding);
  return sampled;
}

Result sample_apart(Run& run, const Regression& regression, SampleSettings settings) {
  settings.prior.insists_on_em = true;
  Result whole = std::exchange(run.result, {});
  sample_regression(run, regression, settings);
  return std::exchange(run.result, std::move(whole));
}

Result sample(Session& session, const Data& data, const SampleSettings& given) {
  const SampleSettings settings = with_defaults(given, data);
  return Run::execute(session, settings, [&](Run& run) {
    begin(run, "sample", settings, files_of(data, settings.penalty),
          {{settings.save_map, kMapFile}, {settings.scores, kScoresFile}});
    run.keeps_data |= settings.log_likelihood || settings.posterior_predictive;
    Record identity = to_record(settings);
    identity = with(std::move(identity), {{"prior-rate em", settings.prior.insists_on_em ? 1 : 0},
                                          {"save-map", settings.save_map.empty() ? 0 : 1}});
    if (settings.prior.slab_scale) add_departure(identity, "slab-scale", fmt::format("{}", *settings.prior.slab_scale));
    const Regression regression = read_regression(run, data, settings.model, std::move(identity), needs_of(settings));
    lead(regression, [&] { sample_and_deliver(run, regression, settings); });
  });
}

}  // namespace lariat

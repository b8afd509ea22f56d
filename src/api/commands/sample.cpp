#include "api/commands/sample.hpp"
#include "api/plan/plan.hpp"

#include "api/capabilities.hpp"
#include "api/imputation/first_table.hpp"
#include "api/imputation/pooling.hpp"
#include "api/plan/defaults.hpp"
#include "api/reporting/checks.hpp"
#include "api/reporting/derived.hpp"
#include "api/reporting/performance.hpp"
#include "api/reporting/priors.hpp"
#include "api/reporting/report_methods.hpp"
#include "api/reporting/review.hpp"
#include "api/reporting/summarize.hpp"
#include "api/sampling/penalized_fit.hpp"
#include "api/sampling/posterior.hpp"
#include "base/text/text.hpp"
#include "data/files/plink.hpp"
#include "formats/privacy.hpp"
#include "formats/row_draws.hpp"
#include "formats/scores.hpp"
#include "methods/resample/replicates.hpp"
#include "model/resolve.hpp"
#include "runtime/staged_file.hpp"

namespace lariat {
namespace {

constexpr Index kDefaultReplicates = 1000;

// Each table has its share of the replicates. The weighted bootstrap keeps the lambda of all the tables together.
std::vector<TablePart> resample_tables(TableWork& work, const Regression& regression, double lambda,
                                       SampleSettings each) {
  each.draws = {round_up(std::max<Index>(blocks_of(each.draws.count, regression.imputations), 4), each.draws.chains),
                1};
  if (each.method == Method::wbb || each.penalty.lambda.rule == LambdaRule::em) {
    each.penalty.lambda.rule = LambdaRule::fixed;
    each.penalty.lambda.value = lambda;
  }
  return work.on_each(regression, [&](Run& part, const Regression& table) {
    const ResultFile drawn = sample_regression(part, table, each);
    return part.team.coordinates() ? TablePart{matrix_of(*drawn.draws)} : TablePart();
  });
}

void report_resampled(Run& run, const Encoding& encoding, const PointFit& fit, const DrawTable& table,
                      const SampleSettings& settings) {
  run.result.facts.merge({{"method", name_of(settings.method)}, {"approximate", true}});
  if (settings.method == Method::wbb) report_weighted_bootstrap(run, settings.prior_weight);
  report_replicates(run, table, in_data_units(encoding, fit.estimate), settings.output);
}

// Null on every rank but the first, as is the next.
std::shared_ptr<DrawTable> resample_rows(Run& run, const Problem& problem, const PointFit& fit,
                                         const SampleSettings& settings) {
  std::shared_ptr<DrawTable> table =
      report_failures(run, draw_by_resampling(run, run.checkpoint, problem, fit, settings));
  run.lap("draw");
  if (!run.team.coordinates()) return nullptr;
  report_resampled(run, problem.encoding(), fit, *table, settings);
  return table;
}

std::shared_ptr<DrawTable> resample_and_pool(Run& run, TableWork& work, const Regression& regression,
                                             const Encoding& of_stack, const PointFit& fit,
                                             const SampleSettings& settings) {
  if (run.hardware.choice() == DeviceChoice::cuda) run.hardware.bind_gpus();
  const std::vector<TablePart> parts = resample_tables(work, regression, fit.lambda, settings);
  run.lap("draw");
  if (!run.team.coordinates()) return nullptr;
  std::shared_ptr<DrawTable> table =
      pool_draws(Unscaler(of_stack).layout(), parts, settings.draws.chains, settings.output.path);
  report_resampled(run, of_stack, fit, *table, settings);
  for (Values& row : run.result.parameters)
    row.merge({{"ess_bulk", static_cast<double>(table->count())}, {"r_hat", kNaN}});
  report_spread_of_tables(run, parts);
  return table;
}

ResultFile resample(Run& run, const Regression& regression, SampleSettings settings) {
  settings.draws = resolve(settings.draws, kDefaultReplicates);
  TableWork work(run, settings.run);
  const Regression whole = stacked(run, regression);
  const Problem problem(run, whole, Problem::Rows::everywhere, settings.penalty.lambda.measure);
  const PenalizedFit fit(run, whole, problem, settings.penalty);
  run.lap("fit");
  const auto pool = [&](const Regression& counted) {
    return ResultFile{{}, resample_and_pool(run, work, counted, whole.encoding, fit.point, settings), {}, ""};
  };
  ResultFile drawn = regression.imputations > 0
                         ? with_enough_tables(run, regression, settings.model, pool)
                         : ResultFile{{}, resample_rows(run, problem, fit.point, settings), {}, ""};
  run.lap("diagnose");
  return drawn;
}

void save_map(Run& run, const SampleSettings& settings, const ResultFile& sampled) {
  ResultFile alone = for_storing(
      run, settings.output,
      {run.result, nullptr, {{"map", sampled.records.at("map")}, {"encoding", sampled.records.at("encoding")}}});
  if (sampled.records.contains("widening")) alone.records["widening"] = sampled.records.at("widening");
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
  require(!settings.posterior_predictive || encoding.family != Family::cox,
          "a Cox model has no law for new times, so it has no `posterior-predictive`.");
  require(!settings.prior.sigma || likelihood_of(encoding).shape() == Shape::sigma,
          "`sigma` needs a Gaussian response.");
  require(settings.scores.empty() || (encoding.variants.size() > 0 && encoding.outputs() == 1),
          "`scores` needs genotypes, and a family with one effect for each.");
}

ResultFile sample_as_led(Run& run, const Regression& regression, const SampleSettings& settings) {
  ResultFile sampled;
  lead(regression, [&] { sampled = sample_regression(run, regression, settings); });
  if (run.team.coordinates() && capability_of(settings.method).is_bayesian())
    sampled.scores = fitted_scores(run.result, *regression.design);
  return sampled;
}

// A grouping that the model lacks becomes the unit of the errors and of the performance.
void check_and_find_unit(Run& run, Regression& regression, const SampleSettings& settings, const ResultFile& sampled,
                         std::vector<Check>& checks) {
  for (const Check& check : check_fit(run, *regression.design, sampled)) {
    checks.push_back(check);
    if (check.grouping != nullptr && settings.model.fold_by.empty() &&
        !refuses_groupings(settings.model, regression.design->table()))
      fold_by(regression, *check.grouping);
  }
}

// There is no fit to check or to score.
ResultFile sample_prior(Run& run, const Regression& regression, const SampleSettings& settings) {
  ResultFile sampled = sample_regression(run, regression, settings);
  if (!run.team.coordinates()) return {};
  report_priors(run, regression.encoding, settings.model.random_scale);
  sampled.design = regression.design;
  if (settings.log_likelihood || settings.posterior_predictive) add_row_draws(run, settings, sampled);
  return sampled;
}

// The performance and the rows' log likelihood come from the model's own draws, and all else from the widened ones.
ResultFile sample_and_review(Run& run, Regression& regression, const SampleSettings& settings,
                             std::vector<Check> checks) {
  check_method(regression.encoding, settings);
  run.team.coordinate(
      [&] { std::ranges::move(check_before_sampling(*regression.design, settings), std::back_inserter(checks)); });
  TableWork work(run, settings.run);
  ResultFile sampled = sample_as_led(run, regression, for_first_table(regression, settings));
  run.team.coordinate([&] { check_and_find_unit(run, regression, settings, sampled, checks); });
  ErrorVerdict errors = judge_errors(run, regression, sampled, settings.errors);
  if (regression.imputations > 0) {
    sampled = pool_posteriors(run, work, regression, settings, sampled);
    for (Index j = 0; errors.widening && j < errors.widening->centre.size(); ++j)
      errors.widening->centre[j] = run.result.parameters[j].number("mean");
  }
  // Widening needs whole draws, which a long run has left spread over the ranks.
  if (run.team.decide([&] {
        return errors.widening && static_cast<double>(sampled.draws->count()) < run.result.facts.number("draws");
      })) {
    SampleSettings whole = settings;
    whole.output.returns_draws = true;
    sampled = sample_as_led(run, regression, whole);
  }
  const HeldOut validated = settings.validate > 0 ? validate_by_folds(run, regression, settings) : HeldOut();
  if (!run.team.coordinates()) return {};
  report_priors(run, regression.encoding, settings.model.random_scale);
  if (const std::optional<Check> conflict = check_prior_conflict(regression.encoding, *sampled.draws))
    checks.push_back(*conflict);
  report_checks(run, std::move(checks), errors);
  report_performance(run, *regression.design, sampled, validated);
  if (!regression.is_sharded) sampled.design = regression.design;
  if (settings.log_likelihood || settings.posterior_predictive) add_row_draws(run, settings, sampled);
  set_errors(run, errors.widening, settings.output, sampled);
  report_derived(run, *regression.design, sampled);
  return sampled;
}

void sample_and_deliver(Run& run, Regression regression, SampleSettings settings) {
  const bool is_bayesian = capability_of(settings.method).is_bayesian();
  const KeptDefaults defaults(run);
  run.team.coordinate([&] { require_room_and_kind(regression.encoding, settings); });
  std::vector<Check> mended = is_bayesian ? settle_model(run, regression, settings, defaults) : std::vector<Check>();
  if (!is_bayesian) fold_by_any_grouping(run, regression, settings.model, defaults);
  ResultFile sampled = settings.model.prior_only ? sample_prior(run, regression, settings)
                       : is_bayesian             ? sample_and_review(run, regression, settings, std::move(mended))
                                                 : sample_as_led(run, regression, settings);
  if (!run.team.coordinates()) return;
  report_hardware(run);
  if (!settings.save_map.empty()) save_map(run, settings, sampled);
  if (!settings.scores.empty())
    write_text_file({settings.scores, kScoresFile}, scores_of(regression.encoding, run.result.parameters));
  deliver_regression(run, regression, settings.output, std::move(sampled));
}

}  // namespace

ModelSettings with_default_link(ModelSettings model, const Data& data) {
  if (!model.link && !data.table && holds_genotypes(data.path)) model.link = Link::probit;
  return model;
}

ResultFile sample_regression(Run& run, const Regression& regression, const SampleSettings& settings) {
  const Capability& capability = capability_of(settings.method);
  const Encoding& encoding = regression.encoding;
  capability.require_family(encoding.family, encoding.response);
  return capability.is_bayesian() ? sample_posterior(run, regression, settings) : resample(run, regression, settings);
}

Result sample_apart(Run& run, const Regression& regression, SampleSettings settings) {
  settings.prior.rule = settings.prior.rule.value_or(RateRule::em);
  Result whole = std::exchange(run.result, {});
  if (regression.imputations > 0 && capability_of(settings.method).is_bayesian()) {
    TableWork work(run, settings.run);
    pool_posteriors(run, work, regression, settings,
                    sample_regression(run, regression, for_first_table(regression, settings)));
  } else {
    sample_regression(run, regression, settings);
  }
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
    sample_and_deliver(run, read_regression(run, data, settings.model, needs_of(settings)), settings);
  });
}

}  // namespace lariat

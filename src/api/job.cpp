#include "api/job.hpp"

#include <filesystem>

#include "api/identity.hpp"
#include "api/imputation/first_table.hpp"
#include "api/reporting/review.hpp"
#include "api/reporting/summarize.hpp"
#include "api/stored.hpp"
#include "base/text/text.hpp"
#include "data/files/hdf5_table.hpp"
#include "formats/migrate/checkpoint.hpp"
#include "model/resolve.hpp"
#include "results/performance.hpp"
#include "runtime/checkpoint_file.hpp"
#include "runtime/staged_file.hpp"

namespace lariat {
namespace {

std::map<std::string, Record> data_records(const Design& design) {
  if (!design.holds_rows()) return {{"encoding", to_record(design.encoding())}};
  const Selection& chosen = design.selection();
  const std::vector<Range> rows = chosen.table_rows();
  const auto column = [&](const auto& value_of) {
    Array array{{std::ssize(rows)}, {}, {}, false, {"row"}};
    for (const Range own : rows) array.numbers.push_back(value_of(own.first));
    return array;
  };
  const auto copy_of = [&](const Column* source) {
    return column([&](Index i) { return source->values[chosen.rows[i]]; });
  };
  Record observed{{"y", chosen.trials != nullptr                ? copy_of(chosen.response)
                        : design.encoding().has_failure_times() ? copy_of(chosen.time)
                                                                : column(design.response())}};
  if (design.encoding().is_censored) observed["censored"] = column(design.observed().sides);
  if (chosen.weights != nullptr)
    observed["weight"] = chosen.trials != nullptr ? copy_of(chosen.weights) : column(design.weights());
  if (chosen.trials != nullptr) observed["trials"] = copy_of(chosen.trials);
  if (chosen.time != nullptr) observed["time"] = copy_of(chosen.time);
  return {{"observed_data", observed}, {"encoding", to_record(design.encoding())}};
}

Names paths_of(Names inputs, const std::vector<Output>& outputs) {
  for (std::string& input : inputs) {
    std::error_code error;
    if (std::filesystem::is_directory(input, error) && !input.ends_with('/')) input += '/';
  }
  for (const Output& output : outputs) inputs.push_back(output.path);
  std::ranges::sort(inputs, std::greater(), &std::string::size);
  return inputs;
}

void report_rows(Run& run, const Design& design) {
  run.result.facts.set("rows", std::ssize(design.selection().table_rows()));
  const Encoding& encoding = design.encoding();
  const Index censored = encoding.is_censored ? std::ssize(design.observed().censored) : 0;
  if (encoding.family == Family::cox) run.result.facts.set("events", static_cast<Index>(design.response().sum()));
  if (encoding.has_failure_times())
    run.result.facts.set("events", design.rows() - censored);
  else if (encoding.is_censored)
    run.result.facts.set("censored_rows", censored);
  const auto& origin = design.selection().response->origin;
  if (encoding.family == Family::multinomial && origin && !origin->declared_levels.empty())
    run.note("If the response's classes rise in their declared order, `family ordinal` would use that.");
}

void require_plain_model(const Encoding& encoding) {
  require(encoding.groups.empty(),
          "random and smooth terms need a posterior, from lariat sample or select. To keep groups together in "
          "cross-validation or a bootstrap, use `fold-by`.");
  require(encoding.treatments.empty(), "`treatment` needs a posterior, from lariat sample or select.");
  require(encoding.priors.empty() && !encoding.prior_only, "`priors` are for lariat sample, with a Bayesian `method`.");
  require(likelihood_of(encoding).has_kernel() && encoding.entry.empty() && !encoding.has_unequal_noise(),
          "{} needs a posterior, from lariat sample or select.", special_of(encoding));
}

}  // namespace

const char* version() { return LARIAT_VERSION; }

void begin(Run& run, const char* command, const CommonSettings& settings, Names inputs, std::vector<Output> others) {
  run.result.facts.set("command", command);
  run.keeps_data = settings.output.keep_data;
  std::ranges::transform(inputs, inputs.begin(), file_of);
  others.push_back(
      {settings.output.path, command == std::string_view("report") ? kReportFile : kind_of_result(run.result.facts)});
  others.push_back({settings.run.checkpoint, kCheckpoint});
  run.paths = paths_of(inputs, others);
  for (const char* ending : {".csv", ".tsv", ".json", ".txt"}) {
    require(!lower_case(settings.output.path).ends_with(ending),
            "`output` does not write {} files. Name a result such as result.h5, or print as `format csv` or json.",
            ending);
  }
  run.team.coordinate([&] { check_outputs(inputs, others); });
}

Names files_of(const Data& data, const PenaltySettings& penalty) {
  return {data.path,
          data.settings.response_file,
          data.settings.variants,
          data.settings.individuals,
          penalty.matrix,
          penalty.groups,
          penalty.factors};
}

DrawSettings resolve(DrawSettings settings, Index default_count) {
  settings.count = round_up(settings.count > 0 ? settings.count : default_count, settings.chains);
  return settings;
}

Regression read_regression(Run& run, const Data& data, ModelSettings model, RowNeeds needs) {
  if (run.checkpoint.is_wanted())
    model.missing = static_cast<Missing>(
        run.team.decide([&] { return static_cast<Index>(missing_rule_for(run.checkpoint.path(), model.missing)); }));
  Regression regression;
  if (model.completed_tables > 0) needs.all_rows = "`completed-tables`";
  if (run.team.decide([&] { return chooses_shards(run, data, model, needs); })) {
    read_shards(run, data, model, needs, regression);
  } else {
    run.team.coordinate([&] { read_whole_table(run, data, model, regression); });
    regression.encoding = run.team.decide([&] { return regression.design->encoding(); });
    run.team.share(regression.imputations);
  }
  report_model(run, regression.encoding);
  if (data.table && !origin_of(*data.table).formula.empty())
    run.result.facts.set("formula", origin_of(*data.table).formula);
  if (regression.design && regression.design->holds_rows()) report_rows(run, *regression.design);
  if (regression.design && regression.encoding.weighting == Weighting::relative)
    run.result.facts.set("mean_weight", regression.design->selection().mean_weight);
  if (!needs.takes_any_model) require_plain_model(regression.encoding);
  if (needs.counts_rows) require_settled_weights(regression.encoding.weighting, regression.encoding.weights);
  run.lap("read");
  run.words["na"] = joined(data.settings.na, ",");
  run.words["case-sensitive"] = data.settings.case_sensitive ? "yes" : "no";
  run.words["data-layout"] = regression.is_sharded ? "sharded" : "replicated";
  if (!model.fold_by.empty() && run.checkpoint.is_wanted())
    run.words["fold-by"] = run.team.decide([&] { return hash_of({regression.design->selection().groups}); });
  for (const char* name : {"keep-coding", "slab-scale", "missing", "imputations", "completed-tables"})
    run.words.erase(name);  // The model is compared once it is resolved.
  const bool is_relative = regression.encoding.weighting == Weighting::relative;
  open_checkpoint(run,
                  {{"relative weights", is_relative ? "yes" : ""},
                   {"number of imputations", regression.imputations > 0 ? std::to_string(regression.imputations) : ""}},
                  &regression.encoding);
  return regression;
}

void put_section(Result& result, Section section) {
  if (section.rows.empty()) return;
  const auto found = std::ranges::find(result.sections, section.name, &Section::name);
  (found == result.sections.end() ? result.sections.emplace_back() : *found) = std::move(section);
}

void report_model(Run& run, const Encoding& encoding) {
  run.result.facts.merge({{"family", name_of(encoding.family)},
                          {"response", encoding.response},
                          {"rows", encoding.rows},
                          {"predictors", encoding.predictors()},
                          {"scale", name_of(encoding.scale)},
                          {"data_hash", encoding.data_hash}});
  if (encoding.predictions() > 1) run.result.facts.set("classes", encoding.predictions());
  if (encoding.link != Link::logit) run.result.facts.set("link", name_of(encoding.link));
  if (encoding.variants.size() > 0) run.result.facts.set("variants", encoding.variants.size());
  if (encoding.prevalence > 0) run.result.facts.set("prevalence", encoding.prevalence);

  if (encoding.predictions() == 1 && !encoding.classes.empty()) run.result.facts.set("event", encoding.classes.back());
  for (const auto& [key, column] : {std::pair("offset", encoding.offset),
                                    {"exposure", encoding.exposure},
                                    {"trials", encoding.trials},
                                    {"weights", encoding.weights},
                                    {"time", encoding.time},
                                    {"strata", encoding.strata},
                                    {"entry", encoding.entry},
                                    {"se", encoding.se},
                                    {"censored_below", encoding.censored_below},
                                    {"censored_above", encoding.censored_above},
                                    {"spread", joined(encoding.spread.columns(), ", ")},
                                    {"environment", encoding.environment},
                                    {"formula", encoding.formula}}) {
    if (!column.empty()) run.result.facts.set(key, column);
  }
  report_treatments(run, encoding);
  if (encoding.family == Family::student) run.result.facts.set("degrees", encoding.degrees);
  if (encoding.family == Family::cox) run.result.facts.set("ties", name_of(encoding.ties));
}

void report_treatments(Run& run, const Encoding& encoding) {
  Names names;
  for (const Index j : encoding.treatments) names.push_back(encoding.names[j]);
  if (!names.empty()) run.result.facts.set("treatment", joined(names, ", "));
}

void report_hardware(Run& run) {
  const GpuTrouble& trouble = run.hardware.trouble();
  if (!trouble.why_none.empty()) run.note(fmt::format("Using the CPU: {}.", trouble.why_none));
  if (trouble.gpus < trouble.workers)
    run.warn(
        fmt::format("{} workers share {}. Start one worker per GPU.", trouble.workers, count_of(trouble.gpus, "GPU")));
  run.result.facts.merge({{"seed", static_cast<std::int64_t>(run.seed)},
                          {"ranks", std::int64_t{run.team.all_ranks()}},
                          {"threads", std::int64_t{run.team.all_threads()}},
                          {"device", run.hardware.workers_use_gpus() ? "cuda" : "cpu"},
                          {"simd", run.hardware.cpu().instruction_set()}});
}

ResultFile for_storing(const Run& run, const OutputSettings& output, ResultFile contents) {
  contents.command_line = output.command_line;
  contents.keeps_data = run.keeps_data;
  contents.paths = run.paths;
  return contents;
}

void deliver(Run& run, const OutputSettings& output, ResultFile contents, const Encoding* encoding) {
  const bool shows_scaled = encoding != nullptr && output.coefficients == Coefficients::scaled;
  run.result.draws = contents.draws;
  add_ratios(run.result);
  spell_remarks(run.result);
  run.result.seconds = run.seconds();
  contents = for_storing(run, output, std::move(contents));
  if (!output.path.empty() || shows_scaled) contents.result = run.result;
  if (!output.path.empty()) {
    run.progress("Writing", 0, 1);
    write_result_file(output.path, contents);
  }
  run.lap("write");
  contents.add_groups = {};
  if (contents.design && output.returns_draws) contents.design = without_unused_columns(contents.design);
  if (!shows_scaled) contents.result = {};
  run.result.fitted = std::make_shared<const Fitted>(Fitted{std::move(contents), shows_scaled});
  if (shows_scaled) show_scaled(run.result, *encoding, output);
}

void deliver_regression(Run& run, const Regression& regression, const OutputSettings& output, ResultFile contents) {
  if (!run.team.coordinates()) return;
  report_hardware(run);
  if (regression.is_sharded) run.result.facts.set("data_layout", "sharded");
  review_fit(run.result, *regression.design, contents, run.keeps_data);
  add_gap_effects(run.result, *regression.design, contents);
  contents.scores = {};
  contents.records.merge(data_records(*regression.design));
  if (contents.records.contains("held_out"))
    contents.records["held_out"]["response_hash"] = response_hash_of(contents.records["observed_data"]["y"].numbers);
  deliver(run, output, std::move(contents), &regression.encoding);
}

}  // namespace lariat

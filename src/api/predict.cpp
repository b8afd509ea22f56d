// Predictions for new rows, and their scores when the rows hold the response.
#include "api/identity.hpp"
#include "api/job.hpp"
#include "api/prediction_table.hpp"
#include "api/stored.hpp"
#include "base/text.hpp"
#include "data/raw_table.hpp"
#include "data/read_table.hpp"
#include "data/sparse_text.hpp"

namespace lariat {
namespace {

void mark_rows(Run& run, Section& section, const NewRows& rows, const std::vector<RowFacts>& facts) {
  const Column* labels = rows.labels();
  for (std::size_t i = 0; i < facts.size(); ++i) {
    section.rows[i].merge({{"imputed", facts[i].is_imputed()}, {"extrapolated", facts[i].is_extrapolated}});
    if (labels != nullptr)
      section.rows[i].set("label", std::isnan(labels->values[i]) ? "" : label_of(*labels, labels->values[i]));
  }
  if (const Index count = std::ranges::count_if(facts, &RowFacts::is_imputed); count > 0) {
    run.warn(fmt::format(
        "Imputed {} from the training data: {}. To refuse such rows, pass `missing error` or `unseen error`.",
        count_of(count, "row"), list_some(rows.gaps_by_column())));
  }
  if (const Index count = std::ranges::count_if(facts, &RowFacts::is_extrapolated); count > 0) {
    run.warn(fmt::format("Extrapolated {} far beyond the training data, where the intervals may not hold: {}.",
                         count_of(count, "row"), list_some(rows.extrapolations_by_column())));
  }
}

// The first and last k of columns called Vk, as those of a matrix without names are. Empty if there are none.
Range numbered_columns(const Names& names) {
  Range found{kMaxColumns, 0};
  for (const std::string& name : names) {
    if (name.size() < 2 || name.size() > 8 || name[0] != 'V' || !std::all_of(name.begin() + 1, name.end(), is_digit))
      continue;
    const Index k = std::stol(name.substr(1));
    found = {std::min(found.first, k), std::max(found.last, k + 1)};
  }
  return found.last > 0 ? found : Range{0, 0};
}

// Columns without names are matched by their places, so one more or one fewer in front would shift them all.
void check_places(Run& run, const Result& source, const Encoding& encoding, const Data& data, const Table& table) {
  Names trained = encoding.columns;
  trained.push_back(encoding.response);
  for (const Section& section : source.sections) {
    for (const Values& row : section.name == "columns" ? section.rows : std::vector<Values>())
      trained.push_back(row.text("name"));
  }
  const Range before = numbered_columns(trained), now = numbered_columns(column_names(table));
  if (before.size() == 0 || now.size() == 0) return;
  if (!data.table && is_svmlight(data.path)) {
    if (now.first >= before.first && (now.first == before.first || now.last != before.last + 1)) return;
    return run.warn(
        fmt::format("{} has each index from {} to {}, and the training data from {} to {}. If one file counts "
                    "from 0 and the other from 1, these predictions are wrong.",
                    table.source, now.first, now.last - 1, before.first, before.last - 1));
  }
  if (now.last <= before.last || now.first != 1) return;
  const std::string trouble = fmt::format("{} has {} columns without names, and the training data had {}.",
                                          table.source, now.size(), before.size());
  require(!data.table || origin_of(*data.table).untyped != TableOrigin::Untyped::text,
          "{} Give the same columns in the same order.", trouble);
  run.warn(trouble + " The first ones were used.");
}

Predictor predictor_of(const std::string& name, ResultFile& stored, double level) {
  const Result& source = stored.result;
  require(stored.records.contains("encoding"), "{} is the result of lariat {}, and only a regression can predict.",
          name, source.facts.text("command"));
  require(source.facts.text("method") != "select",
          "{} is a selection, which does not predict. Use: lariat sample `prior spike-slab`", name);
  Encoding encoding;
  load_stored(name, stored, "encoding", encoding);
  const Index width = encoding.linear_parameters();
  require(std::ssize(source.parameters) >= width,
          "{} holds no draws or estimates. For a map, first run: lariat draw {} `output draws.h5`", name, name);
  const Coding coding = likelihood_of(encoding.family).coding();
  require(coding == Coding::many_classes
              ? encoding.classes.size() >= 2
              : encoding.classes.size() == (coding == Coding::two_classes || coding == Coding::events ? 2 : 0),
          "{} is damaged: it lacks its classes.", name);
  const bool has_shape = std::ssize(source.parameters) > width && !likelihood_of(encoding.family).is_least_squares();
  const double noise = has_shape ? source.parameters[width].number("estimate")
                                 : source.facts.number(source.facts.find("sigma") != nullptr ? "sigma" : "residual_sd");
  if (stored.draws) return {std::move(encoding), *stored.draws, noise, level};
  require(source.parameters[0].find("estimate") != nullptr,
          "{} is a path, which keeps no draws. Predict from lariat sample at one of its rates.", name);
  const double freedom = source.facts.number("degrees_of_freedom");
  PointEstimate estimate{{},
                         stored.records["unpenalized_fit"]["covariance_root"].numbers,
                         std::isnan(freedom) ? kInfinity : freedom,
                         source.diagnostics.number("nonzero")};
  for (Index j = 0; j < width; ++j) estimate.values.push_back(source.parameters[j].number("estimate"));
  require(as_vector(estimate.values).allFinite(), "{} has no estimates, because its fit does not exist.", name);
  return {std::move(encoding), estimate, noise, level};
}

void predict_rows(Run& run, const Stored& fitted, Data data, const NewRowSettings& rules, double level) {
  constexpr Index kBlock = 64;
  const std::string file = fitted.name();
  ResultFile stored = fitted.open({"encoding", "unpenalized_fit", "baseline"}, WithDraws::yes);
  const Predictor predictor = predictor_of(file, stored, level);
  const Encoding& encoding = predictor.encoding();
  data.settings.na.insert(data.settings.na.end(), encoding.na.begin(), encoding.na.end());
  const Wanted wanted{
      {encoding.response, encoding.offset, encoding.exposure, encoding.trials, encoding.time, encoding.strata},
      true,
      encoding.columns};
  const auto table = load_table(data, run.result, wanted, encoding.readings());
  check_places(run, stored.result, encoding, data, *table);
  const NewRows rows(encoding, *table, rules);
  require(rules.at.empty() || stored.records.contains("baseline"),
          "`at` needs the result of fitting a Cox model, and {} is not one.", file);
  const Vector offsets = rows.offsets();
  const Index outputs = encoding.outputs();
  std::vector<RowFacts> facts(rows.count());
  run.lap("read");
  std::vector<Prediction> predictions(rows.count() * outputs);
  run.team.for_each({0, blocks_of(rows.count(), kBlock)}, [&](Index k, int /*thread*/) {
    const Range part = Range{0, rows.count()}.block(k, kBlock);
    const auto own_facts = std::span(facts).subspan(part.first, part.size());
    predictor(rows.block(part, own_facts), offsets.segment(part.first, part.size()), own_facts,
              std::span(predictions).subspan(part.first * outputs, part.size() * outputs));
  });
  run.lap("draw");

  const Result& source = stored.result;
  report_model(run, encoding);
  run.result.facts.merge({{"method", source.facts.text("method")}, {"rows", rows.count()}, {"level", level}});
  report_predictions(run, rows, encoding, predictions);
  if (!rules.at.empty()) {
    Baseline baseline;
    load_stored(file, stored, "baseline", baseline);
    add_survival(run.result.sections.back(), rows, baseline, rules.at);
    run.note(
        "The limits of survival take the baseline hazard as known. After the last event, survival stays as it was "
        "then.");
  }
  mark_rows(run, run.result.sections.back(), rows, facts);
  if (const Index gaps = std::ranges::count_if(predictions, [](const Prediction& own) { return std::isnan(own.mean); });
      gaps > 0) {
    run.warn(fmt::format("{} got no prediction, because {} holds no training means to fill gaps with. Fit it again.",
                         count_of(gaps, "row"), file));
  }
  if (source.failed_diagnostic)
    run.fail_diagnostic(fmt::format("{} failed a diagnostic: {}", file, joined(source.warnings, " ")));
  if (predictor.draws() == 0 && source.facts.find("degrees_of_freedom") == nullptr) {
    run.note(
        "A penalised estimate has no interval for the mean, and only a rough predictive one. For both, use lariat "
        "sample.");
  } else if (source.facts.number("approximate") > 0 || source.facts.text("method") == "refit") {
    run.note("This method's intervals are approximate.");
  }
}

Result predict_from(Session& session, const Stored& fitted, const Data& rows, const CommonSettings& settings,
                    const NewRowSettings& rules) {
  return Run::execute(session, settings, [&](Run& run) {
    require(rules.missing != Missing::drop,
            "`missing` must be impute or error here, since each row gets a prediction.");
    for (const double time : rules.at) kNotNegative.check("at", time);
    begin(run, "predict", fitted.path(), settings);
    protect(run, {rows.path}, settings);
    run.hardware.require_cpu("Prediction");
    run.team.coordinate([&] {
      predict_rows(run, fitted, rows, rules, settings.output.level);
      deliver(run, settings.output, {}, nullptr);
    });
  });
}

}  // namespace

Result predict(Session& session, const std::string& file, const Data& rows, const CommonSettings& settings) {
  return predict(session, file, rows, settings, {});
}

Result predict(Session& session, const std::string& file, const Data& rows, const CommonSettings& settings,
               const NewRowSettings& rules) {
  return predict_from(session, Stored(file), rows, settings, rules);
}

Result predict(Session& session, const Result& fitted, const Data& rows, const CommonSettings& settings,
               const NewRowSettings& rules) {
  return predict_from(session, Stored(fitted), rows, settings, rules);
}

}  // namespace lariat

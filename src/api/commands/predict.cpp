// Predictions for new rows, and their scores when the rows hold the response.
#include "api/job.hpp"
#include "api/reporting/prediction_table.hpp"
#include "api/reporting/survival_table.hpp"
#include "api/stored_model.hpp"
#include "base/text/text.hpp"
#include "formats/row_draws.hpp"

namespace lariat {
namespace {

constexpr Index kMostPredictingDraws = 20000;

void mark_groups(Run& run, Section& section, const ModelRows& rows) {
  if (std::ranges::all_of(rows.groups, [](const GroupRows& own) { return own.level_of.empty(); })) return;
  const Indices fresh = where(rows.rows.count(), [&](Index i) { return rows.has_new_group(i); });
  for (Index i = 0; i < rows.rows.count(); ++i) section.rows[i].set("new_group", rows.has_new_group(i));
  if (!fresh.empty() && rows.random_effects == RandomEffects::all)
    run.note(fmt::format("For {} of a new or unnamed group, its effects were drawn from the population.",
                         count_of(std::ssize(fresh), "row")));
}

void mark_rows(Run& run, Section& section, const NewRows& rows, const std::vector<RowFacts>& facts) {
  const Column* labels = rows.labels();
  for (std::size_t i = 0; i < facts.size(); ++i) {
    section.rows[i].merge({{"imputed", facts[i].is_imputed()}, {"extrapolated", facts[i].is_extrapolated}});
    if (labels != nullptr)
      section.rows[i].set("label", std::isnan(labels->values[i]) ? "" : label_of(*labels, labels->values[i]));
  }
  if (const Index count = std::ranges::count_if(facts, &RowFacts::is_imputed); count > 0) {
    run.warn(
        fmt::format("Imputed {} from their other columns and the training data: {}. To refuse such rows, pass `missing "
                    "error` or `unseen error`.",
                    count_of(count, "row"), list_some(rows.gaps_by_column())));
  }
  if (const Index count = std::ranges::count_if(facts, &RowFacts::is_extrapolated); count > 0) {
    run.warn(fmt::format("Extrapolated {} far beyond the training data, where the intervals may not hold: {}.",
                         count_of(count, "row"), list_some(rows.extrapolations_by_column())));
  }
}

ResultFile row_draws_for(const Run& run, const Predictor& predictor, const ModelRows& rows,
                         const NewRowSettings& rules) {
  ResultFile contents;
  for (const auto& [is_wanted, quantity] : {std::pair(rules.log_likelihood, RowQuantity::log_likelihood),
                                            {rules.posterior_predictive, RowQuantity::replicate}}) {
    if (is_wanted) contents.records[group_name_of(quantity)]["y"] = new_row_draws(predictor, rows, quantity, run.seed);
  }
  return contents;
}

void report_source(Run& run, const Result& source, const Encoding& encoding, const std::string& file) {
  report_model(run, encoding);
  run.result.facts.set("method", source.facts.text("method"));
  if (encoding.prior_only) run.note("These predictions come from the priors alone.");
  if (source.failed_diagnostic)
    run.fail_diagnostic(fmt::format("{} failed a diagnostic: {}", file, joined(source.warnings, " ")));
}

bool lacks_all_but_genotypes(const Encoding& encoding, const Table& table) {
  const bool has_others =
      encoding.variant_predictors().first > 0 || encoding.has_offset() || !encoding.spread.sources.empty();
  return has_others && table.columns.empty() && origin_of(table).genotypes && encoding.variants.size() > 0;
}

ResultFile predict_rows(Run& run, const Stored& fitted, Data data, const NewRowSettings& rules, double level) {
  constexpr Index kBlock = 64;
  const std::string file = fitted.name();
  ResultFile stored = open_model(fitted);
  ResultFile copy = stored;
  const Predictor predictor = predictor_of(file, stored, level, kMostPredictingDraws);
  const Encoding& encoding = predictor.encoding();
  const auto table = read_rows_for(run, stored.result, encoding, std::move(data));
  report_source(run, stored.result, encoding, file);
  if (lacks_all_but_genotypes(encoding, *table)) {
    require(rules.at.empty() && !rules.log_likelihood && !rules.posterior_predictive,
            "this needs the model's other columns, from a `response-file`.");
    const NewRows candidates(encoding, *table, rules);
    report_variants(run, stored.result, encoding, candidates);
    run.result.facts.merge({{"rows", candidates.count()}, {"level", level}});
    report_genetic_values(run, predictor, candidates);
    return {};
  }
  const ModelRows model_rows(encoding, *table, rules);
  const NewRows& rows = model_rows.rows;
  report_variants(run, stored.result, encoding, rows);
  require(rules.at.empty() || is_survival(encoding.family),
          "`at` needs the result of fitting a survival model, and {} is not one.", file);
  const Index outputs = encoding.predictions();
  std::vector<RowFacts> facts(rows.count());
  run.lap("read");
  std::vector<Prediction> predictions(rows.count() * outputs);
  run.team.for_each({0, blocks_of(rows.count(), kBlock)}, [&](Index k, int /*thread*/) {
    const Range part = Range{0, rows.count()}.block(k, kBlock);
    const auto own_facts = std::span(facts).subspan(part.first, part.size());
    predictor(model_rows, part, own_facts, std::span(predictions).subspan(part.first * outputs, part.size() * outputs));
    for (RowFacts& own : own_facts) own.uncalled = Indices();  // For all the rows, these could fill the memory.
  });
  run.lap("draw");

  const Result& source = stored.result;
  run.result.facts.merge({{"rows", rows.count()}, {"level", level}});
  const Numbers observed = report_predictions(run, rows, encoding, predictions);
  if (is_survival(encoding.family))
    report_survival(run,
                    predictor_of(file, copy, level, encoding.family == Family::cox ? kBaselineDraws : kDefaultDraws),
                    hazard_of(file, stored), model_rows, observed, rules.at);

  mark_groups(run, run.result.sections.back(), model_rows);
  mark_rows(run, run.result.sections.back(), rows, facts);
  if (const Index gaps = std::ranges::count_if(predictions, [](const Prediction& own) { return std::isnan(own.mean); });
      gaps > 0) {
    run.warn(fmt::format("{} got no prediction, because {} holds no training means to fill gaps with. Fit it again.",
                         count_of(gaps, "row"), file));
  }
  if (predictor.draws() == 0 && source.facts.find("degrees_of_freedom") == nullptr) {
    run.note(
        "A penalised estimate has no interval for the mean, and only a rough predictive one. For both, use lariat "
        "sample.");
  } else if (source.facts.number("approximate") > 0 || source.facts.text("method") == "refit") {
    run.note("This method's intervals are approximate.");
  }
  return row_draws_for(run, predictor, model_rows, rules);
}

Result predict_from(Session& session, const Stored& fitted, const Data& rows, const CommonSettings& settings,
                    const NewRowSettings& rules) {
  return Run::execute(session, settings, [&](Run& run) {
    require(rules.missing == Missing::impute || rules.missing == Missing::error,
            "`missing` must be impute or error here, since each row gets a prediction.");
    for (const double time : rules.at) kNotNegative.check("at", time);
    begin(run, "predict", settings,
          {fitted.path(), rows.path, rows.settings.response_file, rows.settings.variants, rows.settings.individuals});
    run.keeps_data = true;  // Predictions come with each row's label and response.
    run.hardware.require_cpu("Prediction");
    run.team.coordinate([&] {
      ResultFile contents = predict_rows(run, fitted, rows, rules, settings.output.level);
      deliver(run, settings.output, std::move(contents), nullptr);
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

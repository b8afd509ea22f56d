#include "api/reporting/derived.hpp"

#include "api/reporting/performance.hpp"
#include "api/reporting/review.hpp"
#include "results/changes.hpp"
#include "results/group_effects.hpp"
#include "results/marginal.hpp"
#include "results/survival.hpp"

namespace lariat {
namespace {

// So many columns get a change, which is averaged over so many rows for each of so many draws.
constexpr Index kMostChanges = 12, kChangedRows = 200, kChangeDraws = 500;

// Only differences between classes are identified by the data.
Section contrasts_of(const Encoding& encoding, const DrawTable& table, double level) {
  Section section{"contrasts", {}};
  for (Index k = 1; k < encoding.outputs(); ++k) {
    for (Index j = 0; j < encoding.predictors(); ++j) {
      const Index first = encoding.intercepts() + j;
      const Vector differences =
          as_vector(table.parameter(first + k * encoding.predictors())) - as_vector(table.parameter(first));
      Values& row = section.rows.emplace_back(
          Values{{"name", encoding.names[j]}, {"class", encoding.classes[k]}, {"against", encoding.classes[0]}});
      row.merge(spread_of_draws(numbers_of(differences), level));
      row.merge({{"ratio", std::exp(row.number("mean"))},
                 {"ratio_lower", std::exp(row.number("lower"))},
                 {"ratio_upper", std::exp(row.number("upper"))}});
    }
  }
  return section;
}

// Some of the rows in use, without the derived columns.
Table some_rows_of(const Design& design, const Indices& places) {
  const Indices& rows = design.selection().rows;
  Table table{design.table().source, {}};
  for (const Column* column : design.selection().as_read) {
    Column& own = table.columns.emplace_back(Column{column->name, {}, column->levels, "", column->origin});
    for (const Index i : places) own.values.push_back(column->values[rows[i]]);
  }
  return table;
}

// For each draw, with this value of the column in every row.
Vector mean_response_at(const Predictor& predictor, const StoredHazard& hazard, Table table, const std::string& name,
                        double value, const Vector& shares) {
  const Encoding& encoding = predictor.encoding();
  std::ranges::fill(std::ranges::find(table.columns, name, &Column::name)->values, value);
  table = with_derived_columns(std::move(table), encoding.derivation, encoding.case_sensitive);
  const ModelRows rows(encoding, table, {});
  return outcome_of(predictor, hazard, rows, typical_time(encoding, hazard))(up_to(shares.size())) * shares;
}

void report_quartile_changes(Run& run, const Design& design, const ResultFile& sampled, const StoredHazard& hazard) {
  const Encoding& encoding = design.encoding();
  const Names names = entangled_columns(encoding);
  if (names.empty() || encoding.predictions() > 1 || encoding.variants.size() > 0 ||
      !design.selection().sparse_predictors.empty())
    return;
  const Indices places = scattered(design.rows(), std::min(design.rows(), kChangedRows));
  const Table table = some_rows_of(design, places);
  const Vector shares = design.weights()(places) / design.weights()(places).sum();
  const Predictor predictor = predictor_for(encoding, sampled, run.result.facts, kChangeDraws);
  Section section{"quartile_changes", {}};
  for (const Column* column : design.selection().as_read) {
    if (std::ranges::count(names, column->name) == 0 || !column->levels.empty() ||
        reading_of(*column).type != ColumnType::number || std::ssize(section.rows) == kMostChanges)
      continue;
    Numbers values = numbers_of(as_vector(column->values)(design.selection().rows));
    std::erase_if(values, [](double value) { return std::isnan(value); });
    std::ranges::sort(values);
    // They are values that occur, since a formula may take the numbers as levels.
    const double from = values.empty() ? 0 : values[values.size() / 4],
                 to = values.empty() ? 0 : values[3 * values.size() / 4];
    if (from == to) continue;
    const Vector changes = mean_response_at(predictor, hazard, table, column->name, to, shares) -
                           mean_response_at(predictor, hazard, table, column->name, from, shares);
    if (!changes.allFinite()) continue;
    Values& row = section.rows.emplace_back(Values{{"name", column->name}, {"from", from}, {"to", to}});
    if (is_survival(encoding.family)) row.set("survival_at", typical_time(encoding, hazard));
    row.merge(spread_of_draws(numbers_of(changes), run.result.facts.number("level")));
  }
  if (!section.rows.empty()) run.result.sections.push_back(std::move(section));
}

}  // namespace

void report_derived(Run& run, const Design& design, ResultFile& sampled) {
  const Encoding& encoding = design.encoding();
  const std::optional<FittedRows> fit = fitted_rows(run.result, design, sampled);
  if (!fit) return;
  if (encoding.family == Family::multinomial)
    run.result.sections.push_back(contrasts_of(encoding, *sampled.draws, run.result.facts.number("level")));
  StoredHazard hazard;
  if (encoding.family == Family::cox && encoding.variants.size() == 0) {
    const Predictor predictor = predictor_for(encoding, sampled, run.result.facts, kBaselineDraws);
    Generator random(run.hardware.cpu(), run.stream(Purpose::baseline), 0);
    const EventTimes kind = event_times_for(run.keeps_data);
    hazard = {{fit->y, fit->eta, kind},
              {design, fit->eta, kind, predictor, ModelRows(encoding, design.table(), {}), random}};
    sampled.records["baseline_draws"] = to_record(hazard.draws);
  }
  // The curves' straight parts have been widened since they were first summarised.
  const auto curves = std::ranges::find(run.result.sections, "curves", &Section::name);
  if (curves != run.result.sections.end() && run.result.facts.find("widening") != nullptr)
    *curves = summarize_curves(encoding, some_draws(*sampled.draws, group_draws_in(sampled.records), kDefaultDraws),
                               run.result.facts.number("level"));
  report_quartile_changes(run, design, sampled, hazard);
  run.lap("diagnose");
}

}  // namespace lariat

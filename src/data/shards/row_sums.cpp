#include "data/shards/row_sums.hpp"

#include "base/text/text.hpp"
#include "data/checks/missing_codes.hpp"
#include "data/encoding/encoded_table.hpp"
#include "data/shards/sufficient_statistics.hpp"
#include "data/types/levels.hpp"

namespace lariat {
namespace {

Indices filled_rows(const Column& column) {
  return where(std::ssize(column.values), [&](Index i) { return std::isfinite(column.values[i]); });
}

Indices terms_of(const SufficientStatistics& statistics, Index k) {
  return where(std::ssize(statistics.columns), [&](Index term) { return statistics.columns[term] == k; });
}

// One value for each of the column's terms: its level, or for numbers the ends of their range.
Column outline_of(const SufficientStatistics& statistics, const Cast& cast, Index k, const Table& lead,
                  Remarks remarks) {
  Column column{cast.names[k], k > cast.response    ? Numbers{1}
                               : k == cast.response ? statistics.responses
                                                    : Numbers{statistics.lows[k], statistics.highs[k]}};
  if (cast.types[k] == ColumnType::category) {
    RawColumn raw(cast.names[k], {}, true);
    for (const Index term : terms_of(statistics, k)) raw.add_word(statistics.labels[term]);
    column = as_levels(raw, origin_of(lead).case_sensitive ? Merging::spellings : Merging::spellings_and_case,
                       remarks.warnings);
  }
  ColumnOrigin origin{{cast.types[k], cast.units[k], cast.orders[k]}};
  if (const auto& first = std::ranges::find(lead.columns, column.name, &Column::name)->origin)
    origin.declared_levels = first->declared_levels;
  column.origin = std::make_shared<const ColumnOrigin>(std::move(origin));
  return column;
}

Selection select_all(Table& outline, const Cast& cast) {
  std::size_t length = 3;
  for (const Column& column : outline.columns) length = std::max(length, column.values.size());
  Selection chosen;
  for (Column& column : outline.columns) {
    column.values.resize(length, column.values[0]);
    const Index k = &column - outline.columns.data();
    if (k < cast.response) chosen.predictors.push_back(&column);
    if (k == cast.response) chosen.response = &column;
    if (column.name == cast.offset) chosen.offset = &column;
    if (column.name == cast.exposure) chosen.exposure = &column;
    if (column.name == cast.weights) chosen.weights = &column;
  }
  chosen.rows = up_to(static_cast<Index>(length));
  chosen.row_weights.assign(length, 1);
  return chosen;
}

// The first rows stand for the bulk of each column, and its extremes are those of all the rows.
void refuse_likely_codes(const SufficientStatistics& statistics, const Cast& cast, const Table& lead) {
  for (Index k = 0; k <= cast.response; ++k) {
    const Column& column = *std::ranges::find(lead.columns, cast.names[k], &Column::name);
    const Indices rows = filled_rows(column);
    for (const double value : {statistics.lows[k], statistics.highs[k]})
      refuse_likely_code(lead, column, rows, value, cast.response);
  }
}

void report_gaps(const SufficientStatistics& statistics, const Cast& cast, const Table& outline, Section& columns,
                 Remarks remarks) {
  Names parts;
  for (Values& row : columns.rows) {
    const Index k = std::ranges::find(cast.names, row.text("name")) - cast.names.begin();
    if (k == std::ssize(cast.names)) {
      row.merge({{"missing", kNaN}, {"levels", kNaN}});  // They were not counted.
      continue;
    }
    row.merge({{"missing", static_cast<Index>(statistics.gaps[k])}, {"levels", std::ssize(outline.columns[k].levels)}});
    if (statistics.gaps[k] > 0)
      parts.push_back(fmt::format("{} in {}", static_cast<Index>(statistics.gaps[k]), in_quotes(cast.names[k])));
  }
  if (statistics.dropped > 0)
    remarks.warnings.push_back(
        fmt::format("Left out {} with missing values: {}.", count_of(statistics.dropped, "row"), list_some(parts, 10)));
}

}  // namespace

Cast cast_from(const Table& lead, const ModelSettings& settings, Section& columns, Remarks remarks) {
  remarks.notes.insert(remarks.notes.end(), lead.notes.begin(), lead.notes.end());
  Roles roles = assign_roles(lead, settings, Predictors::all_others, remarks);
  std::erase_if(roles.predictors, [&](const Column* column) {
    if (!column->fault.empty() || !filled_rows(*column).empty()) return false;
    roles.uses[column - lead.columns.data()] = {Role::ignored, ColumnType::constant, "has no values in the first rows"};
    remarks.warnings.push_back(
        fmt::format("Left out {}, which has no values in the first rows.", in_quotes(column->name)));
    return true;
  });
  columns = describe_columns(lead, roles.uses);
  const auto name = [](const Column* column) { return column != nullptr ? column->name : ""; };
  Cast cast{{}, std::ssize(roles.predictors), name(roles.weights), name(roles.offset), name(roles.exposure)};
  cast.na = origin_of(lead).na;
  for (const Column* column : roles.fitted()) {
    require(column->fault.empty(), "{}", column->fault);
    const Reading reading = reading_of(*column);
    const Indices filled = filled_rows(*column);
    const bool has_codes = !filled.empty() && std::ranges::count(origin_of(lead).as_is, column->name) == 0;
    if (has_codes && as_vector(column->values)(filled).minCoeff() >= 0)
      cast.nonnegative.push_back(std::ssize(cast.names));
    if (std::ranges::count(column->levels, "NA") > 0) cast.with_na_level.push_back(std::ssize(cast.names));
    cast.names.push_back(column->name);
    cast.types.push_back(reading.type);
    cast.units.push_back(reading.unit);
    cast.orders.push_back(reading.order);
    cast.shifts.push_back(filled.empty() || !column->levels.empty() ? 0 : as_vector(column->values)(filled).mean());
  }
  for (const Column* column = roles.response + 1; settings.response.empty() && column <= &lead.columns.back();
       ++column) {
    if (filled_rows(*column).empty() && std::ranges::count(settings.exclude, column->name) == 0)
      cast.taken_as_empty.push_back(column->name);
  }
  const bool is_measured =
      roles.response->levels.empty() && distinct_values(*roles.response, filled_rows(*roles.response), 3).size() == 3;
  cast.keeps_rows = settings.family == Family::automatic ? !is_measured : settings.family != Family::gaussian;
  return cast;
}

RowSums sums_of(const SufficientStatistics& statistics, const Cast& cast, const Table& lead,
                const ModelSettings& settings, Section& columns, Remarks remarks) {
  require(statistics.rows >= 3, "{} has {} to fit. At least 3 are needed.", lead.source,
          count_of(statistics.rows, "usable row"));
  for (const std::string& note : statistics.notes) {
    if (std::ranges::count(remarks.notes, note) == 0) remarks.notes.push_back(note);
  }
  refuse_likely_codes(statistics, cast, lead);
  const TableOrigin& origin = origin_of(lead);
  auto outline = std::make_shared<Table>(Table{
      lead.source,
      {},
      {},
      std::make_shared<const TableOrigin>(TableOrigin{.na = origin.na, .case_sensitive = origin.case_sensitive})});
  for (Index k = 0; k < std::ssize(cast.names); ++k)
    outline->columns.push_back(outline_of(statistics, cast, k, lead, remarks));
  Selection chosen = select_all(*outline, cast);
  choose_baselines(*outline, settings, chosen);
  if (chosen.weights != nullptr)
    chosen.weighting = choose_weighting(statistics.weights, settings, family_of(settings, chosen), remarks);
  if (chosen.weighting == Weighting::relative) chosen.mean_weight = statistics.weights.mean();
  Indices terms, places;  // Those that are kept, and the predictor that each belongs to
  Numbers shifts;
  for (Index k = 0; k <= cast.response; ++k) {
    const Column& column = outline->columns[k];
    const Numbers levels = k < cast.response ? indicated_levels(chosen, column) : Numbers{1};
    const Indices own = terms_of(statistics, k);
    for (std::size_t i = 0; i < own.size(); ++i) {
      const auto level = column.levels.empty() ? levels.begin() : std::ranges::find(levels, column.values[i]);
      if (!column.levels.empty() && level == levels.end()) continue;
      terms.push_back(own[i]);
      places.push_back(std::ssize(shifts) + (level - levels.begin()));
    }
    shifts.resize(shifts.size() + std::max<std::size_t>(levels.size(), 1), cast.shifts[k]);
  }
  terms.push_back(0);
  places.push_back(std::ssize(shifts));
  RowSums sums{outline, std::move(chosen), {}, as_vector(shifts), statistics.rows, statistics.hash};
  for (const Matrix& fold : statistics.folds) {
    Matrix& merged = sums.folds.emplace_back(Matrix::Zero(sums.shifts.size() + 1, sums.shifts.size() + 1));
    for (std::size_t a = 0; a < terms.size(); ++a) {
      for (std::size_t b = 0; b < terms.size(); ++b)
        merged(places[a], places[b]) += fold(terms[a], terms[b]) / sums.selection.mean_weight;
    }
  }
  report_gaps(statistics, cast, *outline, columns, remarks);
  return sums;
}

}  // namespace lariat

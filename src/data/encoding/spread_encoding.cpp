#include "data/encoding/spread_encoding.hpp"

#include "base/text/text.hpp"
#include "data/encoding/encoded_table.hpp"
#include "data/encoding/new_rows.hpp"
#include "data/types/column_names.hpp"

namespace lariat {
namespace {

constexpr std::size_t kMostSpreadColumns = 200;

const Column& spread_source(const Table& table, const std::string& name) {
  const Column& column = table.columns[find_name(column_names(table), name, "`spread`", table.source)];
  require(column.fault.empty(), "{}", column.fault);
  return column;
}

// The baseline is the one that the column has as a predictor.
Names levels_in_use(const Column& column, const Selection& chosen) {
  Numbers values = in_declared_order(column, distinct_values(column, chosen.rows, kMostSpreadColumns + 2));
  if (const auto found = chosen.baselines.find(&column); found != chosen.baselines.end())
    std::stable_partition(values.begin(), values.end(), [&](double value) { return value == found->second; });
  Names levels;
  for (const double value : values) levels.push_back(label_of(column, value));
  return levels;
}

// NaN for a gap or a new level.
Matrix raw_spread_columns(const SpreadEncoding& spread, const Table& table, const Indices& rows, bool case_sensitive) {
  Matrix all(spread.names().size(), rows.size());
  for (Index k = 0; const SourceColumn& source : spread.sources) {
    const Column& column = spread_source(table, source.name);
    if (source.levels.empty()) {
      require(column.levels.empty(), "{}: column {} is text, but the model has it as numbers.", table.source,
              in_quotes(column.name));
      all.row(k++) = as_vector(column.values)(rows);
      continue;
    }
    const Terms codes = as_vector(match_labels(column, source.levels, case_sensitive))(rows);
    for (Index level = 1; level < std::ssize(source.levels); ++level)
      all.row(k++) = (codes >= 0).select((codes == static_cast<double>(level)).cast<double>(), kNaN);
  }
  return all;
}

}  // namespace

Names SpreadEncoding::names() const {
  Names all;
  for (const SourceColumn& source : sources) {
    if (source.levels.empty()) all.push_back(source.name);
    for (std::size_t k = 1; k < source.levels.size(); ++k) all.push_back(source.name + "=" + source.levels[k]);
  }
  return all;
}

Names SpreadEncoding::columns() const {
  Names all;
  std::ranges::transform(sources, std::back_inserter(all), &SourceColumn::name);
  return all;
}

void describe(Fields& fields, SpreadEncoding& spread) {
  fields("sources", spread.sources);
  fields("means", spread.means);
  fields("sds", spread.sds);
  require(spread.means.size() == spread.sds.size() &&
              (spread.means.empty() || spread.means.size() == spread.names().size()),
          "the stored spread has the wrong shape");
}

void learn_spread(SpreadEncoding& spread, const Table& table, const Selection& chosen) {
  for (SourceColumn& source : spread.sources) {
    const Column& column = spread_source(table, source.name);
    require(&column != chosen.response, "`spread`: {} is the response.", in_quotes(source.name));
    require(!is_constant(column, chosen.rows), "`spread`: {} has one value in the rows used.", in_quotes(source.name));
    source = {column.name, reading_of(column), column.levels.empty() ? Names() : levels_in_use(column, chosen)};
  }
  require(spread.names().size() <= kMostSpreadColumns, "`spread` would have over {} coefficients.", kMostSpreadColumns);
  const Matrix columns = raw_spread_columns(spread, table, chosen.rows, true);
  spread.means = spread.sds = {};
  for (const auto& values : columns.rowwise()) {
    const Spread own = spread_of(as_vector(chosen.row_weights), values);
    spread.means.push_back(own.mean);
    spread.sds.push_back(own.sd);
  }
}

Matrix spread_columns_of(const SpreadEncoding& spread, const Table& table, const Indices& rows, bool case_sensitive) {
  if (spread.means.empty()) return {};
  const Matrix centred = raw_spread_columns(spread, table, rows, case_sensitive).colwise() - as_vector(spread.means);
  return centred.array().isNaN().select(0, centred);
}

}  // namespace lariat

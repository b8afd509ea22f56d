#include "trend/series.hpp"

#include "base/text.hpp"
#include "io/column_names.hpp"
#include "io/dates.hpp"
#include "model/selection.hpp"

namespace lariat {
namespace {

// The position, the response and any weights, as a table that `select` can check. Without a position column the rows
// are numbered, missing ones included.
Table relevant_columns(const Table& table, const TrendSettings& settings, Result& result) {
  Names names;
  for (const Column& column : table.columns) names.push_back(column.name);
  require(!names.empty(), "{} has no columns.", table.source);
  const auto find = [&](const std::string& name, const char* flag) {
    return table.columns[find_name(names, name, flag, table.source)];
  };
  const Column response = settings.response.empty() ? table.columns.back() : find(settings.response, "--response");
  require(response.levels.empty(), "the response {} is text. Name a column of numbers with --response.",
          in_quotes(response.name));
  const Indices rows = up_to(std::ssize(response.values));
  Table chosen{table.source,
               {settings.position.empty() ? Column{"row number", {rows.begin(), rows.end()}}
                                          : find(settings.position, "--position"),
                response}};
  require(chosen.columns[0].name != response.name,
          "{} is both the position and the response. Name the response with --response.", in_quotes(response.name));
  if (!settings.weights.empty()) chosen.columns.push_back(find(settings.weights, "--weights"));
  if (!settings.position.empty()) return chosen;
  for (double& row : chosen.columns[0].values) row += 1;
  if (names.size() >= chosen.columns.size())
    result.notes.emplace_back("Took the rows as evenly spaced and in order. Otherwise, name a --position column.");
  return chosen;
}

}  // namespace

Series::Pooled Series::pool(const Vector& row_weights) const {
  Pooled pooled{Vector::Zero(positions.size()), Vector::Zero(positions.size())};
  for (Index i = 0; i < values.size(); ++i) {
    const double weight = std::max(row_weights[i], 1e-100), total = pooled.weights[points[i]] += weight;
    pooled.means[points[i]] += (values[i] - pooled.means[points[i]]) * (weight / total);
  }
  return pooled;
}

void describe(Fields& fields, Series& series) {
  fields("response", series.response);
  fields("data_hash", series.data_hash);
  fields("labels", series.labels);
  fields("positions", series.positions);
  fields("points", series.points);
  fields("values", series.values);
  fields("weights", series.weights);
}

Series read_series(const Data& data, const TrendSettings& settings, Result& result) {
  const Table table = relevant_columns(
      *load_table(data, result, {settings.response, settings.position, settings.weights}), settings, result);
  const Column& axis = table.columns[0];
  Selection chosen = select(
      table, {.response = table.columns[1].name, .weights = settings.weights, .missing = settings.missing}, result);
  const Numbers days =
      axis.levels.empty()
          ? Numbers()
          : numbers_or_days(axis.levels, fmt::format("{}, column {}", table.source, in_quotes(axis.name)));
  const auto position = [&](Index row) {
    return days.empty() ? axis.values[row] : days[static_cast<Index>(axis.values[row])];
  };
  std::ranges::stable_sort(chosen.rows, {}, position);

  Series series{chosen.response->name, hash_of(chosen)};
  Numbers positions;
  for (const Index row : chosen.rows) {
    if (positions.empty() || position(row) > positions.back()) {
      positions.push_back(position(row));
      series.labels.push_back(days.empty() ? fmt::format("{}", position(row))
                                           : axis.levels[static_cast<Index>(axis.values[row])]);
    }
    series.points.push_back(std::ssize(positions) - 1);
  }
  series.positions = as_vector(positions);
  series.values = as_vector(chosen.response->values)(chosen.rows);
  series.weights = chosen.weights != nullptr ? Vector(as_vector(chosen.weights->values)(chosen.rows))
                                             : Vector::Ones(series.values.size());
  require(std::ssize(positions) >= settings.order + 2,
          "a trend of order {} needs {} distinct positions, and {} has {}. Lower --order.", settings.order,
          settings.order + 2, table.source, positions.size());
  if (positions.size() < chosen.rows.size())
    result.notes.emplace_back("Rows that share a position share one fitted value.");
  return series;
}

}  // namespace lariat

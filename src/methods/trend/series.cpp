#include "methods/trend/series.hpp"

#include <numeric>

#include "base/text/text.hpp"
#include "data/checks/suspicions.hpp"
#include "data/files/read_table.hpp"
#include "data/types/column_names.hpp"
#include "data/types/dates.hpp"

namespace lariat {
namespace {

// Empty if the rows' own order must serve. With several columns of dates that is so only if it is the order of one.
std::string sole_date_column(const Table& table, const TrendSettings& settings, Remarks remarks) {
  Names dates;
  bool is_in_order = false;
  for (const Column& column : table.columns) {
    if (reading_of(column).type != ColumnType::date || match_name({column.name}, settings.response)) continue;
    dates.push_back(column.name);
    is_in_order |= column.fault.empty() && std::ranges::is_sorted(column.values);
  }
  require(dates.size() < 2 || is_in_order,
          "{} has the dates {}, and its rows are in the order of none. Name one with `position`.", table.source,
          list_some(dates));
  if (dates.size() != 1) return "";
  remarks.notes.push_back(fmt::format("Took the dates in {} as the positions.", in_quotes(dates[0])));
  return dates[0];
}

// Dates come as their text, which labels them. Without a position column the rows are numbered, missing ones included.
Column axis_of(const Table& table, const Selection& chosen, Remarks remarks) {
  if (!chosen.predictors.empty()) {
    const Column& own = *chosen.predictors[0];
    return reading_of(own).type == ColumnType::date ? own.origin->as_text : own;
  }
  if (table.columns.size() > chosen.fitted().size())
    remarks.notes.emplace_back("Took the rows as evenly spaced and in order. Otherwise, name a `position` column.");
  Column numbers{"row number", Numbers(chosen.response->values.size())};
  std::iota(numbers.values.begin(), numbers.values.end(), 1.0);
  return numbers;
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

Observations Series::observations(double share) const {
  const auto [y, pooled] = pool(share * weights);
  const double centre = y.mean(), spread = (values.array() - centre).abs().mean(), unit = spread > 0 ? spread : 1;
  const double within = ((values - y(points)) / unit).cwiseAbs2().dot(share * weights);
  return {(y.array() - centre) / unit, pooled, pooled.sum(), within, centre, unit};
}

void describe(Fields& fields, Series& series) {
  fields("response", series.response);
  fields("data_hash", series.data_hash);
  fields("labels", series.labels);
  fields("positions", series.positions);
  fields("points", series.points);
  fields("values", series.values);
  fields("weights", series.weights);
  fields("weighting", series.weighting);
}

Series read_series(const Data& data, const TrendSettings& settings, Remarks remarks) {
  const auto loaded = load_table(data, remarks, {.columns = {settings.response, settings.position, settings.weights}});
  const Table& table = *loaded;
  if (!settings.position.empty()) find_name(column_names(table), settings.position, "`position`", table.source);
  const std::string along = settings.position.empty() ? sole_date_column(table, settings, remarks) : settings.position;
  const Selection chosen = select(table,
                                  {.response = settings.response,
                                   .predictors = along.empty() ? Names() : Names{along},
                                   .weights = settings.weights,
                                   .missing = settings.missing,
                                   .normalize_weights = settings.normalize_weights,
                                   .frequency_weights = settings.frequency_weights},
                                  remarks, Predictors::only_those_named);
  require(chosen.response->levels.empty(), "the response {} is text. Name a column of numbers with `response`.",
          in_quotes(chosen.response->name));
  if (chosen.weights != nullptr && (settings.draws > 0 || settings.lambda.rule == LambdaRule::em))
    require_settled_weights(chosen.weighting, chosen.weights->name);
  check_cells(table, chosen, remarks);
  const Column axis = axis_of(table, chosen, remarks);
  const DateOrder order = chosen.predictors.empty() ? DateOrder::automatic : reading_of(*chosen.predictors[0]).order;
  const Numbers days =
      axis.levels.empty()
          ? Numbers()
          : numbers_or_days(axis.levels, fmt::format("{}, column {}", table.source, in_quotes(axis.name)),
                            order == DateOrder::automatic ? data.settings.dates : order);
  const auto position = [&](Index row) {
    return days.empty() ? axis.values[row] : days[static_cast<Index>(axis.values[row])];
  };
  Indices order_of_rows = up_to(std::ssize(chosen.rows));
  std::ranges::stable_sort(order_of_rows, {}, [&](Index i) { return position(chosen.rows[i]); });
  Indices rows;
  for (const Index i : order_of_rows) rows.push_back(chosen.rows[i]);

  std::vector<const Column*> hashed{&axis, chosen.response, chosen.weights};
  std::erase(hashed, nullptr);
  Series series{chosen.response->name, hash_of(hashed)};
  series.columns = describe_columns(table, chosen.uses);
  series.weighting = chosen.weighting;
  Numbers positions;
  for (const Index row : rows) {
    if (positions.empty() || position(row) > positions.back()) {
      positions.push_back(position(row));
      series.labels.push_back(days.empty() ? fmt::format("{}", position(row))
                                           : axis.levels[static_cast<Index>(axis.values[row])]);
    }
    series.points.push_back(std::ssize(positions) - 1);
  }
  series.positions = as_vector(positions);
  series.values = as_vector(chosen.response->values)(rows);
  series.weights = as_vector(chosen.row_weights)(order_of_rows);
  require(std::ssize(positions) >= settings.order + 2,
          "a trend of order {} needs {} distinct positions, and {} has {}. Lower `order`.", settings.order,
          settings.order + 2, table.source, positions.size());
  if (positions.size() < chosen.rows.size())
    remarks.notes.emplace_back("Rows that share a position share one fitted value.");
  return series;
}

}  // namespace lariat

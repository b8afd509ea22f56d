#include "data/encoding/censoring.hpp"

#include "base/text/text.hpp"
#include "data/text/cell.hpp"
#include "data/types/column_names.hpp"

namespace lariat {
namespace {

// NaN where a row has none. New rows need not have the column.
Terms limits_of(const std::string& limit, const Table& table, const Indices& rows) {
  const std::optional<double> number = parse_number(limit, Decimal::point);
  const std::optional<Index> place = number || limit.empty() ? std::nullopt : match_name(column_names(table), limit);
  if (!place) return Terms::Constant(std::ssize(rows), number.value_or(kNaN));
  const Column& column = table.columns[*place];
  require(column.fault.empty(), "{}", column.fault);
  require(column.levels.empty(), "{}: the limits in {} must be numbers.", table.source, in_quotes(limit));
  return as_vector(column.values)(rows);
}

}  // namespace

Names limit_columns(const std::string& below, const std::string& above) {
  Names names{below, above};
  std::erase_if(names, [](const std::string& limit) { return limit.empty() || parse_number(limit, Decimal::point); });
  return names;
}

bool has_bounds(const Column& column) { return column.origin && !column.origin->sides.empty(); }

std::shared_ptr<const Table> with_bounds_taken(std::shared_ptr<const Table> table, const std::string& name) {
  const std::optional<Index> place = match_name(column_names(*table), name);
  if (!place || !has_bounds(table->columns[*place])) return table;
  auto copy = std::make_shared<Table>(*table);
  copy->columns[*place].fault.clear();
  return copy;
}

// A formula's functions all rise, and so keep the side.
Terms censor(const Encoding& encoding, const Table& table, const Indices& rows, Vector& values) {
  const Column& raw = table.columns[find_name(
      column_names(table), encoding.derivation.raw_sources_of(encoding.response)[0], "`response`", table.source)];
  Terms sides = has_bounds(raw) ? Terms(as_vector(raw.origin->sides)(rows)) : Terms::Zero(values.size());
  const Terms lows = limits_of(encoding.censored_below, table, rows),
              highs = limits_of(encoding.censored_above, table, rows);
  for (Index i = 0; i < values.size(); ++i) {
    if (lows[i] >= highs[i])
      throw InputError(
          fmt::format("{}: `censored-below` must be less than `censored-above`.", place_of(table, rows[i])));
    if (sides[i] <= 0 && values[i] <= lows[i]) std::tie(values[i], sides[i]) = std::pair(lows[i], -1);
    if (sides[i] >= 0 && values[i] >= highs[i]) std::tie(values[i], sides[i]) = std::pair(highs[i], 1);
  }
  return sides;
}

}  // namespace lariat

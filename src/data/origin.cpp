#include "data/origin.hpp"

#include "base/text/text.hpp"

namespace lariat {

std::string TableOrigin::place(Index row) const {
  return row < std::ssize(lines) ? fmt::format("{} {}", line_noun, lines[row]) : fmt::format("data row {}", row + 1);
}

const Reading* ReadPlan::stored_for(const std::string& name) const {
  if (const auto exact = stored.find(name); exact != stored.end()) return &exact->second;
  const std::string key = lower_case(name);
  const auto alike = std::ranges::find_if(
      stored, [&](const auto& entry) { return entry.first.size() == key.size() && lower_case(entry.first) == key; });
  return alike == stored.end() ? nullptr : &alike->second;
}

Reading reading_of(const Column& column) {
  if (!column.levels.empty())
    return {.type = ColumnType::category, .is_exact = column.origin && column.origin->reading.is_exact};
  return column.origin && column.origin->reading.type != ColumnType::category ? column.origin->reading : Reading();
}

const TableOrigin& origin_of(const Table& table) {
  static const TableOrigin none;
  return table.origin ? *table.origin : none;
}

// A program may have added or removed rows since the table was read.
std::string place_of(const Table& table, Index row) {
  const bool intact = !table.columns.empty() && origin_of(table).lines.size() == table.columns[0].values.size();
  return fmt::format("{}, {}", table.source, intact ? origin_of(table).place(row) : TableOrigin().place(row));
}

std::string place_of(const Table& table, Index row, const Column& column) {
  return fmt::format("{}, column {}", place_of(table, row), in_quotes(column.name));
}

std::string label_of(const Column& column, double value) {
  return column.levels.empty() ? fmt::format("{}", value) : column.levels[static_cast<std::size_t>(value)];
}

Numbers in_declared_order(const Column& column, Numbers values) {
  if (!column.origin || column.origin->declared_levels.empty()) return values;
  std::map<std::string, std::size_t> places;
  for (const std::string& level : column.origin->declared_levels) places.try_emplace(level, places.size());
  std::ranges::stable_sort(values, std::less(), [&](double value) {
    const auto found = places.find(label_of(column, value));
    return found == places.end() ? places.size() : found->second;
  });
  return values;
}

Names column_names(const Table& table) {
  Names names;
  for (const Column& column : table.columns) names.push_back(column.name);
  return names;
}

}  // namespace lariat

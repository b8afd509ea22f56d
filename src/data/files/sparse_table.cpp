#include "data/files/sparse_table.hpp"

#include <set>

#include "base/memory.hpp"
#include "base/text/text.hpp"
#include "data/types/column_names.hpp"
#include "data/types/raw_table.hpp"

namespace lariat {
namespace {

constexpr Index kMostEntries = std::numeric_limits<int>::max() / 2;

Table table_around(const std::string& source, SparseHandle data, const Names& names, Index first_number) {
  const Index count = data->raw.cols();
  require(names.empty() || std::ssize(names) == count, "{} has {} names for its {} columns.", source, names.size(),
          count);
  Table table{source, {}};
  std::set<std::string_view> seen;
  for (const std::string& name : names)
    require(seen.insert(name).second, "{}: two columns are called {}. Rename one.", source, in_quotes(name));
  for (Index j = 0; j < count; ++j)
    table.columns.push_back({names.empty() ? fmt::format("V{}", j + first_number) : names[j], {}});
  table.origin = std::make_shared<const TableOrigin>(TableOrigin{.sparse = std::move(data)});
  return table;
}

void require_modest_shape(const std::string& source, Index rows, Index columns) {
  require(rows > 0 && columns > 0, "{} has no {}.", source, rows > 0 ? "columns" : "rows");
  require(columns <= kMaxColumns, "{} has {} columns, and the limit is {}.", source, columns, kMaxColumns);
  require(rows <= kMostEntries, "{} has {} rows, and the limit is {}.", source, rows, kMostEntries);
  require_memory(100.0 * static_cast<double>(rows), "reading " + source, "Use fewer rows");
}

void fill_column(Table& table, Column& column) {
  const Index place = sparse_place(table, column);
  if (place < 0) return;
  const SparseData& data = *origin_of(table).sparse;
  column.values.resize(data.raw.rows());
  data.for_each_in(place, [&](Index row, double value) { column.values[row] = value; });
}

}  // namespace

void SparseEntries::add(Index row, Index column, double value) {
  require(std::isfinite(value), "{}, row {}, column {}: a sparse matrix cannot hold {}.", source_, row + 1, column + 1,
          value);
  if (entries_.size() == entries_.capacity()) {
    require(std::ssize(entries_) < kMostEntries, "{} has more than the limit of {} non-zeros.", source_, kMostEntries);
    require_memory(40.0 * static_cast<double>(entries_.size()), "reading " + source_, "Use fewer rows or columns");
  }
  if (value != 0) entries_.emplace_back(row, column, value);
}

Table SparseEntries::finish(Index rows, Range columns, const Names& names, Index first_number) && {
  require_modest_shape(source_, rows, columns.size());
  require(rows < 1'000'000 + 1000 * std::ssize(entries_), "{} has {} rows, and nearly all of them are empty.", source_,
          rows);
  for (auto& entry : entries_) entry = {entry.row(), entry.col() - static_cast<int>(columns.first), entry.value()};
  auto data = std::make_shared<SparseData>();
  data->raw.resize(rows, columns.size());
  data->raw.setFromTriplets(entries_.begin(), entries_.end());
  entries_ = decltype(entries_)();
  return table_around(source_, std::move(data), names, first_number);
}

Table table_of_compressed(const std::string& source, Index rows, Index columns, bool by_rows,
                          std::span<const double> starts, std::span<const double> places,
                          std::span<const double> values, const Names& names) {
  require_modest_shape(source, rows, columns);
  const Index lines = by_rows ? rows : columns;
  const auto length = static_cast<double>(by_rows ? columns : rows);
  require(std::ssize(starts) == lines + 1 && places.size() == values.size() && starts[0] == 0 &&
              std::ranges::all_of(starts, is_whole) && std::ranges::is_sorted(starts) &&
              starts.back() <= static_cast<double>(values.size()) &&
              std::ranges::all_of(places, [&](double place) { return place >= 0 && place < length; }),
          "{} is damaged: its indices do not fit its shape.", source);
  SparseEntries entries(source);
  for (Index line = 0; line < lines; ++line) {
    for (auto k = static_cast<Index>(starts[line]); k < static_cast<Index>(starts[line + 1]); ++k) {
      const auto place = static_cast<Index>(places[k]);
      entries.add(by_rows ? line : place, by_rows ? place : line, values[k]);
    }
  }
  return std::move(entries).finish(rows, {0, columns}, names);
}

Index sparse_place(const Table& table, const Column& column) {
  const SparseHandle& data = origin_of(table).sparse;
  const Index place = &column - table.columns.data();
  return data && place < data->raw.cols() && column.values.empty() ? place : -1;
}

Index count_rows(const Table& table) {
  if (const SparseHandle& data = origin_of(table).sparse) return data->raw.rows();
  if (origin_of(table).genotypes) return std::ssize(origin_of(table).row_labels->values);
  return table.columns.empty() ? 0 : std::ssize(table.columns[0].values);
}

void fill_in(Table& table, const Names& names) {
  const Names all = column_names(table);
  for (const std::string& name : names) {
    if (const auto found = name.empty() ? std::nullopt : match_name(all, name))
      fill_column(table, table.columns[*found]);
  }
}

void fill_in_all(Table& table) {
  TableOrigin origin = origin_of(table);
  if (!origin.sparse) return;
  require_memory(8.0 * static_cast<double>(count_rows(table) * std::ssize(table.columns)),
                 "filling in the zeros of " + table.source, "Only a regression keeps a matrix sparse");
  for (Column& column : table.columns) fill_column(table, column);
  origin.sparse = nullptr;
  table.origin = std::make_shared<const TableOrigin>(std::move(origin));
}

void join_columns(Table& table, Table beside) {
  const Index rows = count_rows(beside);
  const SparseHandle data = origin_of(table).sparse;
  if (rows != data->raw.rows() && rows == data->raw.cols() && std::ssize(table.columns) == rows) {
    require_modest_shape(table.source, rows, data->raw.rows());
    auto turned = std::make_shared<SparseData>();
    turned->raw = data->raw.transpose();
    table = table_around(table.source, std::move(turned), {}, 1);
    table.notes.push_back(
        fmt::format("Took each column of {} as a row, as {} has one line for each.", table.source, beside.source));
  }
  require(rows == count_rows(table), "{} has {}, but {} has {}. If its first line is data, pass `header no`.",
          beside.source, count_of(rows, "row"), table.source, count_rows(table));
  const Names taken = column_names(table);
  for (Column& column : beside.columns) {
    const bool clashes = std::ranges::count(taken, column.name) > 0;
    require(!clashes || beside.columns.size() == 1, "{} and {} both have a column {}. Rename it.", table.source,
            beside.source, in_quotes(column.name));
    if (clashes) column.name = "y";
    table.columns.push_back(std::move(column));
  }
  table.notes.insert(table.notes.end(), beside.notes.begin(), beside.notes.end());
}

}  // namespace lariat

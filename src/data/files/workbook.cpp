#include "data/files/workbook.hpp"

#include "base/text/text.hpp"
#include "data/files/sheets.hpp"
#include "data/text/byte_source.hpp"
#include "data/text/dialect.hpp"
#include "data/text/table_builder.hpp"

namespace lariat {
namespace {

// A cover or a list of variables has hardly any rows of values.
bool holds_table(const Sheet& sheet) {
  Index rows = 0;
  for (const Sheet::Line& line : sheet.lines) {
    const auto holds_value = [](const Sheet::Cell& cell) { return is_value(cell.text); };
    if (line.cells.size() > 1 && std::ranges::any_of(line.cells, holds_value) && ++rows > 3) return true;
  }
  return false;
}

Index named_sheet(const Workbook& book, const std::string& name, const std::string& wanted) {
  const Names& sheets = book.sheet_names();
  const auto found = std::ranges::find(sheets, lower_case(wanted), lower_case);
  require(found != sheets.end(), "`sheet`: {} has no sheet {}. It has {}.", name, in_quotes(wanted),
          list_some(sheets, 12));
  return found - sheets.begin();
}

// The first that holds a table, or else the longest.
std::pair<Index, Sheet> choose_sheet(Workbook& book) {
  std::pair<Index, Sheet> best;
  for (Index k = 0; k < std::ssize(book.sheet_names()); ++k) {
    Sheet sheet = book.is_hidden(k) ? Sheet() : book.read(k);
    if (holds_table(sheet)) return {k, std::move(sheet)};
    if (sheet.lines.size() > best.second.lines.size()) best = {k, std::move(sheet)};
  }
  return best;
}

// Each column's place among those that hold anything.
std::map<Index, std::size_t> used_columns_of(const Sheet& sheet) {
  std::map<Index, std::size_t> places;
  for (const Sheet::Line& line : sheet.lines) {
    for (const Sheet::Cell& cell : line.cells) places.try_emplace(cell.column);
  }
  std::size_t next = 0;
  for (auto& entry : places) entry.second = next++;
  return places;
}

// Numbers that were pasted as text have a style of their own, and the true ones are then written in it too.
Decimal settle_decimal(Sheet& sheet, Decimal wanted) {
  std::vector<Row> texts;
  for (const Sheet::Line& line : std::span(sheet.lines).first(std::min<std::size_t>(sheet.lines.size(), 200))) {
    for (const Sheet::Cell& cell : line.cells) {
      if (!cell.is_number) texts.push_back({cell.text});
    }
  }
  const Decimal decimal = wanted == Decimal::automatic ? detect_decimal(texts) : wanted;
  if (decimal != Decimal::comma) return decimal;
  for (Sheet::Line& line : sheet.lines) {
    for (Sheet::Cell& cell : line.cells) {
      if (cell.is_number && is_number(cell.text)) std::ranges::replace(cell.text, '.', ',');
    }
  }
  return decimal;
}

Table table_of(const std::string& source, Sheet& sheet, double packed_bytes, const ReadPlan& plan) {
  const std::map<Index, std::size_t> places = used_columns_of(sheet);
  const Index height =
      plan.is_for_new_rows() && !sheet.lines.empty() ? sheet.lines.back().number : std::ssize(sheet.lines);
  require_modest_unpacking(source, 8.0 * static_cast<double>(places.size()) * static_cast<double>(height),
                           packed_bytes);
  const Decimal decimal = settle_decimal(sheet, plan.settings.decimal);
  Cells cells;
  const auto spread = [&](const Sheet::Line& line) {
    cells.assign(places.size(), "");
    for (const Sheet::Cell& cell : line.cells) cells[places.at(cell.column)] = cell.text;
  };
  FirstRows first{.line_noun = "row"};
  for (const Sheet::Line& line : std::span(sheet.lines).first(std::min<std::size_t>(sheet.lines.size(), 200))) {
    spread(line);
    first.rows.emplace_back(cells.begin(), cells.end());
    first.lines.push_back(line.number);
  }
  const Heading heading = find_heading(source, first, plan);
  TableBuilder builder(source, heading, first.line_noun, {decimal}, plan);
  for (std::size_t i = heading.first_row; i < sheet.lines.size(); ++i) {
    const Index number = sheet.lines[i].number, skipped = i > 0 ? number - sheet.lines[i - 1].number - 1 : 0;
    spread(sheet.lines[i]);
    builder.add_row(cells, {number, places.size() > 1 ? skipped : 0, skipped});
  }
  return std::move(builder).finish({});
}

}  // namespace

Table read_workbook(const std::string& name, std::string_view bytes, const ReadPlan& plan) {
  Workbook book(name, bytes);
  const std::string& wanted = plan.settings.sheet;
  const Index named = wanted.empty() ? 0 : named_sheet(book, name, wanted);
  auto [which, sheet] = wanted.empty() ? choose_sheet(book) : std::pair(named, book.read(named));
  const Names& sheets = book.sheet_names();
  const std::string source = sheets.size() > 1 ? fmt::format("{}, sheet {}", name, in_quotes(sheets[which])) : name;
  Table table = table_of(source, sheet, static_cast<double>(bytes.size()), plan);
  if (wanted.empty() && sheets.size() > 1) {
    table.notes.insert(table.notes.begin(),
                       fmt::format("Read the sheet {} of {}, which has {}. Name another with `sheet`.",
                                   in_quotes(sheets[which]), name, list_some(sheets)));
  }
  if (sheet.uncomputed > 0) {
    table.notes.push_back(fmt::format("Took {} saved without a value as missing. To compute them, open {} and save it.",
                                      count_of(sheet.uncomputed, "formula"), name));
  }
  return table;
}

}  // namespace lariat

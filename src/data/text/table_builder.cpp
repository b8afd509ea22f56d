#include "data/text/table_builder.hpp"

#include "base/memory.hpp"
#include "base/text/text.hpp"
#include "data/checks/totals.hpp"

namespace lariat {
namespace {

bool starts_like_footnote(std::string_view cell) {
  const std::string lower = lower_case(cell.substr(0, 20));
  const auto starts = [&](std::string_view start) { return lower.starts_with(start); };
  return std::ranges::any_of(
      std::initializer_list<std::string_view>{"*", "†", "‡", "©", "source:", "sources:", "note:", "notes:", "nb:",
                                              "n.b.", "footnote", "data source", "quelle:", "fuente:", "fonte:"},
      starts);
}

}  // namespace

TableBuilder::TableBuilder(const std::string& source, const Heading& heading, const std::string& line_noun,
                           NumberStyle style, const ReadPlan& plan)
    : table_(source, heading.names, style, plan), plan_(plan) {
  const Names& names = heading.names;
  named_width_ = names.rend() - std::find_if(names.rbegin(), names.rend(), [](auto& name) { return !name.empty(); });
  table_.notes = heading.notes;
  table_.origin.line_noun = line_noun;
}

// A row that was cut short, or that has gaps, must not pass for one: it takes prose, and no data beside it.
bool TableBuilder::could_be_footnote(const Cells& cells, RowPlace place) const {
  const bool fits = cells.size() >= named_width_ && cells.size() <= table_.columns.size();
  if (fits && !cells.back().empty() && is_digit(cells.back().back()) && cells.back().size() < 25) return false;
  const auto is_filled = [](std::string_view cell) { return !trim(cell).empty(); };
  const auto first = std::ranges::find_if(cells, is_filled);
  const std::string_view text = trim(*first);
  const bool is_alone = std::none_of(first + 1, cells.end(), is_filled), is_marked = starts_like_footnote(text);
  if (plan_.settings.literal || table_.columns[0].rows() == 0 || (fits && !is_alone && !is_marked)) return false;
  const bool has_values = std::ranges::any_of(cells, [](std::string_view cell) { return is_value(trim(cell)); });
  if (has_values) return !fits && (is_marked || names_a_summary(text) || text.find(": ") != std::string_view::npos);
  if (is_marked || named_width_ == 1 || is_missing(text)) return is_marked;
  const bool is_under_numbers = fits && table_.columns[first - cells.begin()].words.empty() && !plan_.is_for_new_rows();
  return !held_.empty() || place.empty_before > 0 || (is_under_numbers && has_letter(text)) || text.starts_with('(') ||
         text.find(": ") != std::string_view::npos || std::ranges::count(text, ' ') >= (fits ? 4 : 2);
}

void TableBuilder::add_row(Cells& cells, RowPlace place) {
  if (is_blank(cells)) return append_gaps(1, place.line);
  while (cells.size() > table_.columns.size() && trim(cells.back()).empty()) cells.pop_back();
  if (held_.size() < 1000 && plan_.piece != ReadPlan::Piece::inner && could_be_footnote(cells, place))
    return held_.push_back({{cells.begin(), cells.end()}, place});
  for (const HeldRow& row : std::exchange(held_, {})) {
    Cells views(row.cells.begin(), row.cells.end());
    append(views, row.place);
  }
  append(cells, place);
}

// A new row gets its prediction even if all of it is missing, or else the ones after it would slip out of line.
void TableBuilder::append_gaps(Index count, Index line) {
  for (Index k = 0; k < count && plan_.is_for_new_rows() && plan_.piece == ReadPlan::Piece::none; ++k) {
    for (RawColumn& column : table_.columns) column.add("");
    table_.origin.lines.push_back(line + k);
    watch_memory();
  }
}

void TableBuilder::append(Cells& cells, RowPlace place) {
  std::vector<RawColumn>& columns = table_.columns;
  require(cells.size() >= named_width_ && cells.size() <= columns.size(),
          "{}, line {}: found {} where the table has {} columns. Check the line's separators and quotes.",
          table_.source, place.line, count_of(std::ssize(cells), "value"), named_width_);
  const Index gaps = place.hollow_before + (columns.size() == 1 ? place.empty_before : 0);
  append_gaps(gaps, place.line - gaps);
  cells.resize(columns.size());
  for (std::size_t j = 0; j < columns.size(); ++j) {
    columns[j].add(cells[j]);
    bytes_ += cells[j].size();
  }
  table_.origin.lines.push_back(place.line);
  watch_memory();
}

// A stream's length is unknown, so look ahead each time that the columns are about to double.
void TableBuilder::watch_memory() {
  const std::size_t rows = table_.origin.lines.size();
  if (bytes_ < next_check_ && (rows < 64 || (rows & (rows - 1)) != 0)) return;
  next_check_ = std::max(next_check_, 2 * bytes_);
  double bytes = 8.0 * static_cast<double>(rows);
  for (const RawColumn& column : table_.columns) bytes += column.bytes();
  require_memory(1.2 * bytes, fmt::format("reading {} beyond row {}", table_.source, rows),
                 "Use `data-layout sharded`, or fewer rows or columns");
}

Table TableBuilder::finish(RowPlace end) && {
  // Spreadsheets leave runs of hollow lines under a table, so only a single one is taken for a row.
  if (held_.empty() && end.hollow_before == 1) append_gaps(1, end.line);
  if (!held_.empty()) {
    const Row& cells = held_[0].cells;
    table_.notes.push_back(quoting(fmt::format("Left out the text from {} {} of {} onwards as footnotes.",
                                               table_.origin.line_noun, held_[0].place.line, table_.source),
                                   in_quotes(trim(*std::ranges::max_element(cells, {}, &std::string::size)))));
  }
  return std::move(table_).finish();
}

}  // namespace lariat

#include "data/text/text_table.hpp"

#include "base/text/text.hpp"
#include "data/text/dialect.hpp"
#include "data/text/table_builder.hpp"

namespace lariat {
namespace {

bool holds_nothing(std::string_view line) {
  return line.find_first_not_of(" \t,;\"\x1A") == std::string_view::npos || trim(line).empty();
}

// A header or a label may start with a hash too, but then it has as many cells as the rows below.
bool is_comment(std::string_view line) {
  return line.starts_with("# ") || line == "#" || line.starts_with("##") || line.starts_with("```");
}

// Whether a quote opens a cell and is still open at the end. One inside a cell, as in 5" nails, opens nothing.
bool ends_inside_quotes(std::string_view text, bool inside = false) {
  for (std::size_t at = text.find('"'); at != std::string_view::npos; at = text.find('"', at + 1)) {
    inside = !inside && (at == 0 || std::string_view(",;\t| \"").find(text[at - 1]) != std::string_view::npos);
  }
  return inside;
}

// Before any splitting, which would take far more memory than the line does.
bool has_too_many_cells(std::string_view line) {
  if (std::ssize(line) <= kMaxColumns) return false;
  Index words = 0;
  for (std::size_t i = 1; i < line.size(); ++i) words += line[i - 1] == ' ' && line[i] != ' ' ? 1 : 0;
  return words > kMaxColumns || std::ranges::any_of(std::string_view(",;\t|"), [&](char mark) {
           return std::ranges::count(line, mark) > kMaxColumns;
         });
}

// Gives the lines that hold something, joined where a quoted cell spans several.
class LineReader {
 public:
  explicit LineReader(TextSource& source) : source_(source) {}

  bool next(std::string_view& text, RowPlace& place) {
    if (!skip_to_content(text, place = {})) return false;
    started_ = true;
    if (!ends_inside_quotes(text)) return true;
    joined_ = text;
    for (int lines = 0; ends_inside_quotes(joined_); ++lines) {
      require(lines < 1000 && joined_.size() < 1'000'000 && source_.next_line(text),
              "{}, line {}: a quote opens and never closes.", source_.name(), place.line);
      joined_.append(" ").append(text);
    }
    text = joined_;
    return true;
  }

  /// The last few of those above the first line.
  const Names& comments() const { return comments_; }

 private:
  bool skip_to_content(std::string_view& text, RowPlace& place) {
    while (source_.next_line(text)) {
      place.line = source_.line_number();
      require(!has_too_many_cells(text), "{}, line {} has more than the limit of {} columns.", source_.name(),
              place.line, kMaxColumns);
      if (holds_nothing(text) && !ends_inside_quotes(text)) {
        ++(text.find_first_of(",;\t\"") == std::string_view::npos ? place.empty_before : place.hollow_before);
      } else if (!is_comment(text)) {
        return true;
      } else if (!started_) {
        if (comments_.size() == 4) comments_.erase(comments_.begin());
        comments_.emplace_back(text);
      }
    }
    return false;
  }

  TextSource& source_;
  std::string joined_;
  Names comments_;
  bool started_ = false;
};

// Enough lines to tell how the file was written.
struct FirstLines {
  Names texts;
  std::vector<RowPlace> places;
  std::optional<RowPlace> end;  // If they are the whole file
  char separator = ',';
};

// PLINK separates by any run of spaces and tabs. A file with empty cells, or spaces within them, is not one of its own.
bool is_spaced_evenly(const Names& lines) {
  const std::vector<Row> rows = split_all(lines, ' ');
  return lines[0].find_first_of(",;|") == std::string::npos && rows.size() == lines.size() && rows[0].size() > 1 &&
         std::ranges::count(rows, rows[0].size(), &Row::size) == std::ssize(rows) &&
         std::ranges::any_of(lines, [](const std::string& line) { return line.find(' ') != std::string::npos; });
}

FirstLines read_first_lines(LineReader& reader, const ReadPlan& plan) {
  FirstLines first;
  std::string_view text;
  RowPlace place;
  for (std::size_t bytes = 0; first.texts.size() < 200 && (bytes < 200'000 || first.texts.size() < 8);
       bytes += text.size()) {
    if (!reader.next(text, place)) {
      first.end = place;
      break;
    }
    first.texts.emplace_back(text);
    first.places.push_back(place);
  }
  if (first.texts.empty()) return first;
  const bool declared = first.texts[0].size() >= 5 && first.texts[0].starts_with("sep=");
  first.separator = declared ? first.texts[0][4] : detect_separator(first.texts);
  if (plan.individuals != nullptr && is_spaced_evenly(first.texts)) first.separator = ' ';
  if (declared) first.texts.erase(first.texts.begin());
  if (declared) first.places.erase(first.places.begin());
  return first;
}

// The lines that were already taken, and then the reader's.
Table read_rows(const TextSource& source, LineReader& reader, const FirstLines& first, const TextLayout& layout,
                const Names& notes, const ReadPlan& plan) {
  TableBuilder builder(source.name(), {0, layout.names, notes}, "line", {layout.decimal, layout.separator == ';'},
                       plan);
  Splitter splitter(layout.separator);
  Cells cells;
  const auto add = [&](std::string_view text, RowPlace place) {
    if (place.line < layout.first_line) return;
    require(splitter.split(text, cells), "{}, line {}: a quote opens and never closes.", source.name(), place.line);
    builder.add_row(cells, place);
  };
  for (std::size_t i = 0; i < first.texts.size(); ++i) add(first.texts[i], first.places[i]);
  RowPlace place;
  for (std::string_view text; reader.next(text, place);) add(text, place);
  Table table = std::move(builder).finish(first.end.value_or(place));
  if (source.used_code_page())
    table.notes.push_back(fmt::format("{} is not UTF-8; read it as Windows-1252.", source.name()));
  return table;
}

}  // namespace

Table read_text_table(TextSource& source, const ReadPlan& plan, TextLayout* found) {
  LineReader reader(source);
  const FirstLines first = read_first_lines(reader, plan);
  FirstRows sample{split_all(first.texts, first.separator), {}, split_all(reader.comments(), first.separator)};
  for (const RowPlace place : first.places) sample.lines.push_back(place.line);
  const Heading heading = find_heading(source.name(), sample, plan);
  const Decimal decimal = plan.settings.decimal != Decimal::automatic
                              ? plan.settings.decimal
                              : detect_decimal(std::span(sample.rows).subspan(heading.first_row));
  const TextLayout layout{
      heading.names, first.separator, decimal,
      heading.first_row < sample.lines.size() ? sample.lines[heading.first_row] : source.line_number() + 1};
  if (found != nullptr) *found = layout;
  return read_rows(source, reader, first, layout, heading.notes, plan);
}

Table read_text_piece(TextSource& source, const ReadPlan& plan, const TextLayout& layout) {
  LineReader reader(source);
  return read_rows(source, reader, {}, layout, {}, plan);
}

bool is_quoted_after(std::string_view line, bool before) {
  return (before || !is_comment(line)) && ends_inside_quotes(line, before);
}

}  // namespace lariat

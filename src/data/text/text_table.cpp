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

// Before any splitting, which would take far more memory than the line does.
bool has_too_many_cells(std::string_view line) {
  if (std::ssize(line) <= kMaxColumns) return false;
  Index words = 0;
  for (std::size_t i = 1; i < line.size(); ++i) words += line[i - 1] == ' ' && line[i] != ' ' ? 1 : 0;
  return words > kMaxColumns || std::ranges::any_of(std::string_view(",;\t|"), [&](char mark) {
           return std::ranges::count(line, mark) > kMaxColumns;
         });
}

// PLINK separates by any run of spaces and tabs. A file with empty cells, or spaces within them, is not one of its own.
bool is_spaced_evenly(const Names& lines) {
  const std::vector<Row> rows = split_all(lines, ' ');
  return lines[0].find_first_of(",;|") == std::string::npos && rows.size() == lines.size() && rows[0].size() > 1 &&
         std::ranges::count(rows, rows[0].size(), &Row::size) == std::ssize(rows) &&
         std::ranges::any_of(lines, [](const std::string& line) { return line.find(' ') != std::string::npos; });
}

// Enough to tell how the file was written.
bool are_enough(std::size_t lines, std::size_t bytes) {
  constexpr std::size_t kMostLines = 200, kLeastLines = 8, kMostBytes = 200'000;
  return lines >= kMostLines || (lines >= kLeastLines && bytes >= kMostBytes);
}

// Gives the lines that hold something, joined where a quoted cell spans several.
class LineReader {
 public:
  LineReader(TextSource& source, char separator)
      : source_(source), separator_(separator), line_(source.line_number()) {}

  // It reads ahead to find the separator.
  LineReader(TextSource& source, const ReadPlan& plan) : LineReader(source, ',') {
    Names filled;
    std::size_t bytes = 0;
    for (std::string_view text; !are_enough(filled.size(), bytes) && read_line(text); bytes += text.size()) {
      ahead_.emplace_back(text);
      if (!holds_nothing(text) && !is_comment(text)) filled.emplace_back(text);
    }
    if (filled.empty()) return;
    separator_ = is_declaration(filled[0]) ? filled[0][kDeclaration.size()] : detect_separator(filled);
    if (plan.individuals != nullptr && is_spaced_evenly(filled)) separator_ = ' ';
  }

  bool next(std::string_view& text, RowPlace& place) {
    Splitter splitter(separator_);
    do {
      if (!skip_to_content(splitter, text, place = {})) return false;
    } while (!std::exchange(started_, true) && is_declaration(text));
    if (!splitter.is_quoted_after(text, false)) return true;
    constexpr std::size_t kMostLines = 1000, kMostBytes = 1'000'000;
    joined_ = text;
    for (std::size_t lines = 0; lines == 0 || splitter.is_quoted_after(text, true); ++lines) {
      require(lines < kMostLines && joined_.size() < kMostBytes && next_line(text),
              "{}, line {}: a quote opens and never closes.", source_.name(), place.line);
      joined_.append(" ").append(text);
    }
    text = joined_;
    return true;
  }

  char separator() const { return separator_; }
  /// The last few of those above the first line.
  const Names& comments() const { return comments_; }

 private:
  // Excel's, as in sep=;
  static constexpr std::string_view kDeclaration = "sep=";
  static bool is_declaration(std::string_view text) {
    return text.size() > kDeclaration.size() && text.starts_with(kDeclaration);
  }

  bool read_line(std::string_view& text) {
    if (!source_.next_line(text)) return false;
    require(!has_too_many_cells(text), "{}, line {} has more than the limit of {} columns.", source_.name(),
            source_.line_number(), kMaxColumns);
    return true;
  }

  bool next_line(std::string_view& text) {
    ++line_;
    if (taken_ == ahead_.size()) return read_line(text);
    text = ahead_[taken_++];
    return true;
  }

  bool skip_to_content(Splitter& splitter, std::string_view& text, RowPlace& place) {
    while (next_line(text)) {
      place.line = line_;
      if (holds_nothing(text) && !splitter.is_quoted_after(text, false)) {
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
  char separator_;
  Index line_;
  Names ahead_, comments_;
  std::size_t taken_ = 0;
  std::string joined_;
  bool started_ = false;
};

struct FirstLines {
  Names texts;
  std::vector<RowPlace> places;
  std::optional<RowPlace> end;  // If they are the whole file
};

FirstLines read_first_lines(LineReader& reader) {
  FirstLines first;
  std::string_view text;
  RowPlace place;
  for (std::size_t bytes = 0; !are_enough(first.texts.size(), bytes); bytes += text.size()) {
    if (!reader.next(text, place)) {
      first.end = place;
      break;
    }
    first.texts.emplace_back(text);
    first.places.push_back(place);
  }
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
  return std::move(builder).finish(first.end.value_or(place));
}

}  // namespace

Table read_text_table(TextSource& source, const ReadPlan& plan, TextLayout* found) {
  LineReader reader(source, plan);
  const FirstLines first = read_first_lines(reader);
  FirstRows sample{split_all(first.texts, reader.separator()), {}, split_all(reader.comments(), reader.separator())};
  for (const RowPlace place : first.places) sample.lines.push_back(place.line);
  const Heading heading = find_heading(source.name(), sample, plan);
  const Decimal decimal = plan.settings.decimal != Decimal::automatic
                              ? plan.settings.decimal
                              : detect_decimal(std::span(sample.rows).subspan(heading.first_row));
  const TextLayout layout{
      heading.names, reader.separator(), decimal,
      heading.first_row < sample.lines.size() ? sample.lines[heading.first_row] : source.line_number() + 1};
  if (found != nullptr) *found = layout;
  return read_rows(source, reader, first, layout, heading.notes, plan);
}

Table read_text_piece(TextSource& source, const ReadPlan& plan, const TextLayout& layout) {
  LineReader reader(source, layout.separator);
  return read_rows(source, reader, {}, layout, {}, plan);
}

char find_separator(TextSource& source, const ReadPlan& plan) { return LineReader(source, plan).separator(); }

bool is_quoted_after(std::string_view line, bool before, char separator) {
  return (before || !is_comment(line)) && Splitter(separator).is_quoted_after(line, before);
}

}  // namespace lariat

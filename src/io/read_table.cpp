// Reads a delimited file in one pass.
#include <set>

#include "base/memory.hpp"
#include "base/text.hpp"
#include "io/column_builder.hpp"
#include "io/column_names.hpp"
#include "io/dialect.hpp"
#include "io/hdf5_table.hpp"
#include "io/text_source.hpp"

namespace lariat {
namespace {

constexpr std::size_t kMaxColumns = 1'000'000;

bool holds_nothing(std::string_view line) {
  return line.find_first_not_of(" \t,;\"\x1A") == std::string_view::npos || trim(line).empty();
}

// A header or a label may start with a hash too, but then it has as many cells as the rows below.
bool is_comment(std::string_view line) { return line.starts_with("# ") || line == "#" || line.starts_with("##"); }

// Whether a quote opens a cell and is still open at the end. One inside a cell, as in 5" nails, opens nothing.
bool ends_inside_quotes(std::string_view text) {
  bool inside = false;
  for (std::size_t at = text.find('"'); at != std::string_view::npos; at = text.find('"', at + 1)) {
    inside = !inside && (at == 0 || std::string_view(",;\t| \"").find(text[at - 1]) != std::string_view::npos);
  }
  return inside;
}

// Before any splitting, which would take far more memory than the line does.
bool has_too_many_cells(std::string_view line) {
  if (line.size() <= kMaxColumns) return false;
  std::size_t words = 0;
  for (std::size_t i = 1; i < line.size(); ++i) words += line[i - 1] == ' ' && line[i] != ' ' ? 1 : 0;
  return words > kMaxColumns || std::ranges::any_of(std::string_view(",;\t|"), [&](char mark) {
           return std::ranges::count(line, mark) > Index{kMaxColumns};
         });
}

class LineReader {
 public:
  explicit LineReader(TextSource& source) : source_(source) {}

  bool next(std::string_view& text, Index& number) {
    do {
      if (!source_.next_line(text)) return false;
    } while (holds_nothing(text) || is_comment(text));
    number = source_.line_number();
    require(!has_too_many_cells(text), "{}, line {} has more than the limit of {} columns.", source_.name(), number,
            kMaxColumns);
    if (!ends_inside_quotes(text)) return true;
    joined_ = text;
    for (int lines = 0; ends_inside_quotes(joined_); ++lines) {
      require(lines < 1000 && joined_.size() < 1'000'000 && source_.next_line(text),
              "{}, line {}: a quote opens and never closes.", source_.name(), number);
      joined_.append(" ").append(text);
    }
    text = joined_;
    return true;
  }

  std::vector<Line> sample() {
    std::vector<Line> lines;
    std::string_view text;
    Index number = 0;
    for (std::size_t bytes = 0; lines.size() < 200 && (bytes < 200'000 || lines.size() < 8) && next(text, number);) {
      bytes += text.size();
      lines.push_back({std::string(text), number});
    }
    return lines;
  }

 private:
  TextSource& source_;
  std::string joined_;
};

class TableBuilder {
 public:
  TableBuilder(std::string source, Dialect dialect, const ReadSettings& settings)
      : source_(std::move(source)), dialect_(std::move(dialect)), splitter_(dialect_.separator) {
    const std::vector<std::string>& names = dialect_.names;
    require(names.size() <= kMaxColumns, "{} has {} columns, and the limit is {}.", source_, names.size(), kMaxColumns);
    std::set<Index> categorical;
    for (const std::string& name : settings.categorical)
      categorical.insert(find_name(names, name, "--categorical", source_));
    for (Index i = 0; i < std::ssize(names); ++i) {
      columns_.emplace_back(names[i], dialect_.decimal, settings.all_categorical || categorical.contains(i),
                            dialect_.separator == ';');
    }
    named_width_ = names.rend() - std::find_if(names.rbegin(), names.rend(), [](auto& name) { return !name.empty(); });
  }

  void add_row(std::string_view line, Index number) {
    require(splitter_.split(line, cells_), "{}, line {}: a quote opens and never closes.", source_, number);
    if (is_blank(cells_)) return;
    while (cells_.size() > columns_.size() && trim(cells_.back()).empty()) cells_.pop_back();
    require(cells_.size() >= named_width_ && cells_.size() <= columns_.size(),
            "{}, line {}: found {} where the table has {} columns. Check the line's separators and quotes.", source_,
            number, count_of(std::ssize(cells_), "value"), named_width_);
    cells_.resize(columns_.size());
    for (std::size_t i = has_row_labels() ? 1 : 0; i < columns_.size(); ++i) columns_[i].add(cells_[i], number);
    watch_memory(line.size());
  }

  Table finish() {
    Table table{source_, {}, dialect_.notes};
    if (has_row_labels()) table.notes.push_back(fmt::format("Took the first column of {} as row labels.", source_));
    std::set<std::string> seen;
    for (std::size_t i = has_row_labels() ? 1 : 0; i < columns_.size(); ++i) {
      const std::string& name = dialect_.names[i];
      if (name.empty() && columns_[i].is_empty()) continue;
      require(!name.empty(), "{}: column {} has values but no name. Name it in the header.", source_, i + 1);
      require(seen.insert(name).second, "{}: two columns are called {}. Rename one.", source_, in_quotes(name));
      table.columns.push_back(std::move(columns_[i]).finish(source_));
    }
    return table;
  }

 private:
  bool has_row_labels() const { return dialect_.names[0].empty() || dialect_.names[0] == "Unnamed: 0"; }

  // A stream's length is unknown, so look ahead each time that the columns are about to double.
  void watch_memory(std::size_t line_bytes) {
    bytes_ += line_bytes;
    if (++rows_ < next_check_ && bytes_ < next_bytes_) return;
    next_check_ = 2 * rows_;
    next_bytes_ = 2 * bytes_;
    double bytes = 0;
    for (const ColumnBuilder& column : columns_) bytes += column.bytes();
    require_memory(1.2 * bytes, fmt::format("reading {} beyond row {}", source_, rows_), "Use fewer rows or columns");
  }

  std::string source_;
  Dialect dialect_;
  Splitter splitter_;
  Cells cells_;
  std::vector<ColumnBuilder> columns_;
  std::size_t named_width_ = 0, rows_ = 0, next_check_ = 1024, bytes_ = 0, next_bytes_ = 1 << 22;
};

}  // namespace

Table read_table(const std::string& path, const ReadSettings& settings) {
  if (file_of(path) != path) return read_hdf5_table(path, {});
  TextSource source(path);
  LineReader lines(source);
  const std::vector<Line> sample = lines.sample();
  const Dialect dialect = detect_dialect(source.name(), sample, settings);
  TableBuilder builder(source.name(), dialect, settings);
  for (std::size_t i = dialect.first_row; i < sample.size(); ++i) builder.add_row(sample[i].text, sample[i].number);
  std::string_view text;
  for (Index number = 0; lines.next(text, number);) builder.add_row(text, number);
  Table table = builder.finish();
  if (source.used_code_page())
    table.notes.push_back(fmt::format("{} is not UTF-8; read it as Windows-1252.", source.name()));
  return table;
}

}  // namespace lariat

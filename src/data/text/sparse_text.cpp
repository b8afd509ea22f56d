#include "data/text/sparse_text.hpp"

#include <charconv>

#include "base/text/text.hpp"
#include "data/files/sparse_table.hpp"
#include "data/text/cell.hpp"
#include "data/types/raw_table.hpp"

namespace lariat {
namespace {

// The words of each line that holds any, up to a comment.
class WordLines {
 public:
  WordLines(TextSource& source, char comment) : source_(source), comment_(comment) {}

  bool next() {
    words.clear();
    for (std::string_view line; source_.next_line(line);) {
      line = line.substr(0, line.find(comment_));
      const auto is_space = [](char letter) { return letter == ' ' || letter == '\t'; };
      for (const char *first = line.data(), *end = first + line.size();
           (first = std::find_if_not(first, end, is_space)) != end;)
        first += words.emplace_back(first, std::find_if(first, end, is_space)).size();
      if (!words.empty()) return true;
    }
    return false;
  }

  [[noreturn]] void refuse(std::string_view word, std::string_view wanted) const {
    throw InputError(
        fmt::format("{}, line {}: {} is not {}.", source_.name(), source_.line_number(), in_quotes(word), wanted));
  }

  double number(std::string_view word) const {
    double value = 0;
    if (!parse(word, value) || !std::isfinite(value)) refuse(word, "a finite number");
    return value;
  }

  Index index(std::string_view word, Index least, Index most) const {
    Index value = 0;
    if (!parse(word, value) || value < least || value > most)
      refuse(word, fmt::format("a whole number from {} to {}", least, most));
    return value;
  }

  void require_count(std::size_t count) const {
    require(words.size() == count, "{}, line {}: found {} where {} belong.", source_.name(), source_.line_number(),
            count_of(std::ssize(words), "value"), count);
  }

  Cells words;

 private:
  template <class T>
  static bool parse(std::string_view word, T& value) {
    take_prefix(word, "+");
    const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
    return error == std::errc() && end == word.data() + word.size();
  }

  TextSource& source_;
  char comment_;
};

struct MarketForm {
  bool is_array, is_pattern, is_symmetric;
};

MarketForm read_banner(TextSource& source) {
  std::string_view line;
  source.next_line(line);
  const std::string banner = lower_case(line);
  const auto says = [&](const char* word) { return banner.find(word) != std::string::npos; };
  const MarketForm form{says(" array"), says(" pattern"), says(" symmetric")};
  require((says(" coordinate") || (form.is_array && !form.is_symmetric)) && !says("complex") &&
              (says(" general") || form.is_symmetric),
          "{}, line 1: only real matrices are read, general or as symmetric coordinates, and this is {}.",
          source.name(), in_quotes(line));
  return form;
}

}  // namespace

bool is_svmlight(const std::string& path) {
  std::string name = lower_case(path);
  if (name.ends_with(".gz")) name.resize(name.size() - 3);
  return name.ends_with(".svm") || name.ends_with(".libsvm") || name.ends_with(".svmlight");
}

bool is_matrix_market(std::string_view start) { return lower_case(start.substr(0, 14)) == "%%matrixmarket"; }

Table read_svmlight(TextSource& source, bool keeps_labels) {
  SparseEntries entries(source.name());
  Column labels{"y", {}};
  Indices lines;
  Range columns{1, 2};
  for (WordLines line(source, '#'); line.next(); lines.push_back(source.line_number())) {
    const bool has_label = line.words[0].find(':') == std::string_view::npos;
    labels.values.push_back(has_label && !is_missing(line.words[0]) ? line.number(line.words[0]) : kNaN);
    for (const std::string_view word : std::span(line.words).subspan(has_label ? 1 : 0)) {
      if (word.starts_with("qid:")) continue;
      const std::size_t colon = word.find(':');
      if (colon == std::string_view::npos) line.refuse(word, "INDEX:VALUE");
      const Index column = line.index(word.substr(0, colon), 0, kMaxColumns);
      columns = {std::min(columns.first, column), std::max(columns.last, column + 1)};
      entries.add(std::ssize(lines), column, line.number(word.substr(colon + 1)));
    }
  }
  Table table = std::move(entries).finish(std::ssize(lines), columns, {}, columns.first);
  if (keeps_labels) table.columns.push_back(std::move(labels));
  table.origin =
      std::make_shared<const TableOrigin>(TableOrigin{.lines = std::move(lines), .sparse = table.origin->sparse});
  return table;
}

Table read_matrix_market(TextSource& source) {
  constexpr Index kMost = Index{1} << 30;
  const MarketForm form = read_banner(source);
  WordLines line(source, '%');
  require(line.next(), "{} ends before it gives its size.", source.name());
  line.require_count(form.is_array ? 2 : 3);
  const Index rows = line.index(line.words[0], 1, kMost),
              columns = line.index(line.words[1], form.is_symmetric ? rows : 1, form.is_symmetric ? rows : kMost);
  const Index declared = form.is_array ? rows * columns : line.index(line.words[2], 0, kMost);
  SparseEntries entries(source.name());
  Index count = 0;
  for (; line.next() && count < declared; ++count) {
    line.require_count(form.is_array ? 1 : form.is_pattern ? 2 : 3);
    const Index i = form.is_array ? count % rows : line.index(line.words[0], 1, rows) - 1,
                j = form.is_array ? count / rows : line.index(line.words[1], 1, columns) - 1;
    const double value = form.is_pattern ? 1 : line.number(line.words.back());
    entries.add(i, j, value);
    if (form.is_symmetric && i != j) entries.add(j, i, value);
  }
  require(count == declared && line.words.empty(), "{} has {} entries than the {} that it declares.", source.name(),
          count < declared ? "fewer" : "more", declared);
  return std::move(entries).finish(rows, {0, columns}, {});
}

}  // namespace lariat

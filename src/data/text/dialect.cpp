#include "data/text/dialect.hpp"

#include "base/text/text.hpp"
#include "data/text/cell.hpp"

namespace lariat {

namespace {

// Titles and headers come first. Which lines a quoted cell joins depends on the separator.
std::vector<Row> last_rows(std::span<const std::string> lines, char separator) {
  constexpr std::size_t kRows = 25;
  Names joined;
  Splitter splitter(separator);
  for (bool is_quoted = false; const std::string& line : lines) {
    (is_quoted ? joined.back() : joined.emplace_back()) += line;
    is_quoted = splitter.is_quoted_after(line, is_quoted);
  }
  return split_all(std::span(joined).last(std::min(joined.size(), kRows)), separator);
}

}  // namespace

std::vector<Row> split_all(std::span<const std::string> lines, char separator) {
  std::vector<Row> rows;
  Splitter splitter(separator);
  Cells cells;
  for (const std::string& line : lines) {
    splitter.split(line, cells);
    Row& row = rows.emplace_back();
    for (const std::string_view cell : cells) row.emplace_back(trim(cell));
  }
  return rows;
}

// Commas come late because they also stand inside numbers, and spaces last because they stand inside words.
char detect_separator(std::span<const std::string> lines) {
  char best = ',';
  double best_share = 0;
  for (const char separator : {'\t', ';', '|', ',', ' '}) {
    const auto [width, share] = usual_width(last_rows(lines, separator));
    if (width < 2 || share <= best_share + (best_share > 0 ? 0.25 : 0) || (separator == ' ' && best_share > 0))
      continue;
    best = separator;
    best_share = share;
  }
  // Decimal commas in a table of spaces, or in a single column, leave the header with no comma at all.
  const std::vector<Row> by_space = last_rows(lines, ' ');
  const bool numbers_by_space = count_numbers(by_space.back()) == std::ssize(by_space.back());
  return best == ',' && numbers_by_space && by_space.back().size() > 1 && usual_width(by_space).second > 0.7 ? ' '
                                                                                                             : best;
}

Decimal detect_decimal(std::span<const Row> rows) {
  Index points = 0, commas = 0;
  for (const Row& row : rows) {
    for (const std::string& cell : row) {
      if (cell.find_first_of(".,") == std::string::npos) continue;
      const bool as_point = parse_number(cell, Decimal::point).has_value();
      if (as_point != parse_number(cell, Decimal::comma).has_value()) ++(as_point ? points : commas);
    }
    if (points + commas > 2000) break;
  }
  return points + commas == 0 ? Decimal::automatic : commas > points ? Decimal::comma : Decimal::point;
}

}  // namespace lariat

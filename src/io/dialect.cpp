#include "io/dialect.hpp"

#include <map>
#include <span>

#include "base/text.hpp"
#include "io/dates.hpp"

namespace lariat {
namespace {

using Row = std::vector<std::string>;

bool is_number(const std::string& cell) {
  return parse_number(cell, Decimal::point) || parse_number(cell, Decimal::comma);
}
Index count_numbers(const Row& row) { return std::ranges::count_if(row, is_number); }
Index count_filled(const Row& row) { return std::ssize(row) - std::ranges::count(row, ""); }

std::vector<Row> split_all(std::span<const Line> lines, char separator) {
  std::vector<Row> rows;
  Splitter splitter(separator);
  Cells cells;
  for (const Line& line : lines) {
    splitter.split(line.text, cells);
    Row& row = rows.emplace_back();
    for (const std::string_view cell : cells) row.emplace_back(trim(cell));
  }
  return rows;
}

// The commonest number of cells, and the share of rows that have it.
std::pair<std::size_t, double> usual_width(const std::vector<Row>& rows) {
  std::map<std::size_t, double> shares;
  for (const Row& row : rows) shares[row.size()] += 1.0 / static_cast<double>(rows.size());
  return *std::max_element(shares.rbegin(), shares.rend(), [](auto a, auto b) { return a.second < b.second; });
}

// Commas come late because they also stand inside numbers, and spaces last because they stand inside words.
char detect_separator(std::span<const Line> lines) {
  lines = lines.last(std::min<std::size_t>(lines.size(), 25));
  char best = ',';
  double best_share = 0;
  for (const char separator : {'\t', ';', '|', ',', ' '}) {
    const auto [width, share] = usual_width(split_all(lines, separator));
    if (width < 2 || share <= best_share + (best_share > 0 ? 0.25 : 0) || (separator == ' ' && best_share > 0))
      continue;
    best = separator;
    best_share = share;
  }
  // Decimal commas in a table of spaces, or in a single column, leave the header with no comma at all.
  const std::vector<Row> by_space = split_all(lines, ' ');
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

// A title has no numbers under the data's, and fills few of the cells.
bool is_title(const Row& row, const Row& next, std::size_t width) {
  const bool next_is_data = count_numbers(next) > 0 && count_numbers(next) * 2 >= count_filled(next);
  if (row.size() + 1 < width || (width > 1 && row.size() == 1 && !next_is_data))
    return !next_is_data || row.size() == 1;
  return !next_is_data && count_numbers(row) * 2 < std::ssize(row) &&
         (count_filled(row) * 2 <= count_filled(next) && count_filled(row) <= 2);
}

// pandas writes 0, 1, 2... as the names of an array's columns.
bool counts_up(const Row& row) {
  const std::size_t first = row[0].empty() ? 1 : 0;
  for (std::size_t i = first; i < row.size(); ++i) {
    if (row[i] != std::to_string(i - first)) return false;
  }
  return first == 1 || row.size() > 3;
}

// The first row is a header when it has a word above a number, or no numbers at all.
bool is_header(const Row& row, std::span<const Row> below) {
  if (count_numbers(row) == 0 || counts_up(row)) return true;
  for (std::size_t i = 0; i < row.size(); ++i) {
    const auto has_number = [&](const Row& other) { return i < other.size() && is_number(other[i]); };
    if (!is_number(row[i]) && !is_missing(row[i]) && std::ranges::any_of(below, has_number)) return true;
  }
  return false;
}

// Where any cell may be a label, a row of data is known only by its time.
bool is_header_of_labels(const Row& row) {
  return std::ranges::none_of(row, [](const std::string& cell) { return is_number(cell) || is_date(cell); });
}

// R leaves the row labels out of its header, and separators at the end of each row look much the same.
Row fit_header(Row names, const Row& first_row, std::size_t width) {
  if (names.size() + 1 == width && first_row.size() == width && !first_row.back().empty())
    names.insert(names.begin(), "");
  return names;
}

}  // namespace

bool is_blank(const Cells& cells) {
  return std::ranges::all_of(cells, [](std::string_view cell) { return trim(cell).empty(); });
}

Dialect detect_dialect(const std::string& source, const std::vector<Line>& sample, const ReadSettings& settings) {
  const bool declared = !sample.empty() && sample[0].text.size() >= 5 && sample[0].text.starts_with("sep=");
  Dialect dialect;
  std::size_t& first = dialect.first_row = declared ? 1 : 0;
  require(first < sample.size(), "{} is empty.", source);
  dialect.separator = declared ? sample[0].text[4] : detect_separator(sample);
  const std::vector<Row> rows = split_all(sample, dialect.separator);
  const std::size_t width = usual_width(rows).first;

  const std::size_t before_title = first;
  while (first + 2 < rows.size() && is_title(rows[first], rows[first + 1], width)) ++first;
  if (first > before_title) {
    dialect.notes.push_back(fmt::format("Took the text above line {} of {} as a title.", sample[first].number, source));
  }
  const std::span<const Row> below = std::span(rows).subspan(first + 1);
  if (settings.header == Header::yes ||
      (settings.header == Header::automatic &&
       (settings.all_categorical ? is_header_of_labels(rows[first]) : is_header(rows[first], below)))) {
    require(!below.empty(), "{} has a header but no rows.", source);
    dialect.names = fit_header(rows[first++], below.front(), width);
  } else {
    for (std::size_t i = 1; i <= rows[first].size(); ++i) dialect.names.push_back(fmt::format("V{}", i));
    dialect.notes.push_back(fmt::format("{} has no header, so its columns are called V1, V2 and so on.", source));
  }
  const Decimal seen = detect_decimal(std::span(rows).subspan(first));
  dialect.decimal = settings.decimal != Decimal::automatic ? settings.decimal : seen;
  return dialect;
}

}  // namespace lariat

#include "data/text/heading.hpp"

#include <array>
#include <functional>

#include "base/text/text.hpp"
#include "data/files/traits.hpp"
#include "data/text/cell.hpp"
#include "data/types/dates.hpp"
#include "data/types/quantity.hpp"

namespace lariat {
namespace {

using RowSpan = std::span<const Row>;

Index count_filled(const Row& row) { return std::ssize(row) - std::ranges::count(row, ""); }

template <class Test>
Index count_under(RowSpan below, std::size_t j, Test test) {
  return std::ranges::count_if(below, [&](const Row& other) { return j < other.size() && test(other[j]); });
}

bool is_marked_value(const std::string& cell) { return !is_number(cell) && is_value(cell); }

double number_in(const Row& row, std::size_t j) {
  if (j >= row.size()) return kNaN;
  const std::optional<double> by_point = parse_number(row[j], Decimal::point);
  return by_point ? *by_point : parse_number(row[j], Decimal::comma).value_or(kNaN);
}

// A title has no numbers under the data's, and fills few of the cells.
bool is_title(const Row& row, const Row& next, const Row& after, std::size_t width) {
  const bool next_is_data = count_numbers(next) > 0 && count_numbers(next) * 2 >= count_filled(next);
  if (row.size() + 1 < width || (width > 1 && row.size() == 1 && !next_is_data))
    return !next_is_data || row.size() == 1;
  if (count_filled(row) == 1 && width > 2 && count_numbers(row) == 0) return true;
  // The upper row of a double header names groups of columns, and is empty over all but the first of each.
  const auto is_spanned = [&](Index j) { return j > 0 && j < std::ssize(next) && row[j].empty() && !next[j].empty(); };
  if (!where(std::ssize(row), is_spanned).empty() && count_filled(next) > count_filled(row) &&
      std::ranges::none_of(next, is_value) && std::ranges::any_of(after, is_value))
    return true;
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

// The first row is a header when it has a word above a value, or no values at all.
bool is_header(const Row& row, RowSpan below) {
  if (std::ranges::none_of(row, is_value) || counts_up(row)) return true;
  for (std::size_t j = 0; j < row.size(); ++j) {
    if (is_number(row[j]) || is_missing(row[j])) continue;
    // A date or "5 mg" names a column of plain numbers, but is data above more of its kind.
    const bool names_numbers = count_under(below, j, is_number) > 0 && count_under(below, j, is_marked_value) == 0;
    if (is_value(row[j]) ? names_numbers : count_under(below, j, is_value) > 0) return true;
  }
  return false;
}

// Where any cell may be a label, a row of data is known only by its time.
bool is_header_of_labels(const Row& row) {
  return std::ranges::none_of(row, [](const std::string& cell) { return is_number(cell) || is_date(cell); });
}

bool runs_one_way(const Row& row, const Indices& places) {
  Numbers values;
  for (const Index j : places) values.push_back(number_in(row, j));
  const auto all_steps = [&](auto test) {
    return std::ranges::adjacent_find(values, std::not_fn(test)) == values.end();
  };
  return all_steps(std::less()) || all_steps(std::greater());
}

bool is_evenly_spaced(const Row& row, const Indices& places) {
  const auto step = [&](std::size_t k) { return number_in(row, places[k]) - number_in(row, places[k - 1]); };
  for (std::size_t k = 2; k < places.size(); ++k) {
    if (step(k) != step(1)) return false;
  }
  return step(1) != 0;
}

bool is_far_from_column(const Row& row, std::size_t j, RowSpan below) {
  double low = kInfinity, high = -kInfinity;
  for (const Row& other : below) {
    low = std::fmin(low, number_in(other, j));
    high = std::fmax(high, number_in(other, j));
  }
  return std::max(number_in(row, j) - high, low - number_in(row, j)) > high - low;
}

// Years or wavelengths: they run one way, and the values under them are of another size or do not.
bool is_header_of_numbers(const Row& row, RowSpan below) {
  const Indices places = where(std::ssize(row), [&](Index j) { return is_number(row[j]); });
  if (places.size() < 2 || below.size() < 3 || !runs_one_way(row, places)) return false;
  const auto is_year = [&](Index j) {
    return is_whole(number_in(row, j)) && std::abs(number_in(row, j) - 1950) <= 150;
  };
  const bool years = std::ranges::all_of(places, is_year);
  const bool by_chance = std::ranges::any_of(below, [&](const Row& other) { return runs_one_way(other, places); });
  const auto is_even = [&](const Row& any) { return is_evenly_spaced(any, places); };
  if (years && places.size() > 2 && (!by_chance || (is_even(row) && std::ranges::none_of(below, is_even)))) return true;
  const auto is_far = [&](Index j) { return is_far_from_column(row, j, below); };
  return (years || places.size() > 2) && 10 * std::ranges::count_if(places, is_far) >= 9 * std::ssize(places);
}

bool names_stored_columns(const Row& row, const ReadPlan& plan) {
  return plan.is_for_new_rows() && 2 * std::ranges::count_if(row, [&](const std::string& cell) {
                                     return plan.stored.contains(cell);
                                   }) > std::ssize(plan.stored);
}

// NumPy puts a hash before its header. In "# of rooms" it is part of the name.
std::optional<Row> header_among(std::vector<Row> comments, std::size_t width) {
  for (; !comments.empty() && width > 1; comments.pop_back()) {
    Row& row = comments.back();
    if (!row[0].starts_with("# of "))
      row[0] = std::string(trim(row[0].substr(std::min(row[0].size(), row[0].find_first_not_of('#')))));
    if (row[0].empty() && row.size() == width + 1) row.erase(row.begin());
    if (row.size() == width && count_numbers(row) * 2 <= std::ssize(row)) return row;
  }
  return std::nullopt;
}

// R leaves the row labels out of its header, and separators at the end of each row look much the same.
Row fit_header(Row names, const Row& first_row, std::size_t width) {
  if (names.size() + 1 == width && first_row.size() == width && !first_row.back().empty())
    names.insert(names.begin(), "");
  return names;
}

// Units stand over every column of values, where a slip of the hand would stand over one.
bool is_row_of_units(const Row& row, RowSpan below) {
  below = below.first(std::min<std::size_t>(below.size(), 20));
  Index units = 0, other_words = 0;
  if (count_filled(row) == std::ranges::count(row, "-"))
    return !below.empty() && count_under(below, 0, [](auto& cell) { return cell == "-"; }) == 0;
  for (std::size_t j = 0; j < row.size(); ++j) {
    const std::string& cell = row[j];
    if (is_missing(cell) || cell == "-" || cell == "?") continue;
    if (is_value(cell)) return false;
    if (count_under(below, j, [&](const std::string& other) { return other == cell; }) > 0) return false;
    const bool is_sure = is_known_unit(cell) || cell.starts_with('(') || cell.starts_with('[');
    if (2 * count_under(below, j, is_value) <= std::ssize(below)) {
      ++other_words;
    } else {
      units += is_sure ? 2 : is_digit(cell[0]) && cell.find('/') == std::string::npos ? 0 : 1;
    }
  }
  return units > 1 || (units == 1 && other_words == 0 && count_filled(row) == 1);
}

}  // namespace

bool is_value(std::string_view trimmed) {
  if (is_number(trimmed) || is_date(trimmed)) return true;
  return std::ranges::any_of(std::array{Decimal::point, Decimal::comma}, [&](Decimal mark) {
    const std::optional<Quantity> quantity = parse_quantity(trimmed, mark);
    return quantity && (quantity->unit.empty() || is_known_unit(quantity->unit));
  });
}

Index count_numbers(const Row& row) { return std::ranges::count_if(row, is_number); }

std::pair<std::size_t, double> usual_width(const std::vector<Row>& rows) {
  std::map<std::size_t, double> shares;
  for (const Row& row : rows) shares[row.size()] += 1.0 / static_cast<double>(rows.size());
  return *std::max_element(shares.rbegin(), shares.rend(), [](auto a, auto b) { return a.second < b.second; });
}

Heading find_heading(const std::string& source, const FirstRows& first, const ReadPlan& plan) {
  const std::vector<Row>& rows = first.rows;
  const ReadSettings& settings = plan.settings;
  require(!rows.empty(), "{} is empty.", source);
  const std::size_t width = usual_width(rows).first;
  Heading heading;
  std::size_t& at = heading.first_row;
  const auto note = [&](std::string_view before, std::string_view after) {
    heading.notes.push_back(fmt::format("{} {} {} of {} {}.", before, first.line_noun, first.lines[at], source, after));
  };
  while (at + 2 < rows.size() && !names_stored_columns(rows[at], plan) &&
         is_title(rows[at], rows[at + 1], rows[at + 2], width))
    ++at;
  if (at > 0) note("Took the text above", "as a title");

  const RowSpan below = RowSpan(rows).subspan(at + 1);
  const Header header = settings.header == Header::automatic ? header_of_traits(rows[at], plan) : settings.header;
  const bool decides = header == Header::automatic, infers = !settings.literal && !settings.all_categorical;
  bool has_header =
      header == Header::yes || (decides && names_stored_columns(rows[at], plan)) ||
      (decides && (settings.all_categorical ? is_header_of_labels(rows[at]) : is_header(rows[at], below)));
  if (!has_header && decides && infers && is_header_of_numbers(rows[at], below)) {
    note("Took the numbers in", "as the header. If they are data, pass `header no`");
    has_header = true;
  }
  if (has_header) {
    require(!below.empty(), "{} has a header but no rows.", source);
    heading.names = fit_header(rows[at++], below.front(), width);
  } else if (auto commented = header_among(first.comments, width); commented && decides && !settings.literal) {
    note("Took the comment above", "as the header");
    heading.names = std::move(*commented);
  } else {
    for (std::size_t i = 1; i <= rows[at].size(); ++i) heading.names.push_back(fmt::format("V{}", i));
    heading.notes.push_back(fmt::format("{} has no header, so its columns are called V1, V2 and so on.", source));
    return heading;
  }
  if (infers && is_row_of_units(rows[at], RowSpan(rows).subspan(at + 1))) {
    note("Left out", "as a row of units");
    ++at;
  }
  return heading;
}

}  // namespace lariat

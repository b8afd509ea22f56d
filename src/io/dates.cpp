#include "io/dates.hpp"

#include <array>
#include <charconv>
#include <chrono>

#include "base/text.hpp"
#include "io/cell.hpp"

namespace lariat {
namespace {

// Takes up to three whole numbers, with one of the `marks` between them. Returns how many.
int take_numbers(std::string_view& text, std::string_view marks, std::array<int, 3>& numbers) {
  for (int count = 0;;) {
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), numbers[count]);
    if (error != std::errc() || numbers[count] < 0 || numbers[count] > 9999) return 0;
    text.remove_prefix(end - text.data());
    if (++count == 3 || text.empty() || marks.find(text[0]) == std::string_view::npos) return count;
    text.remove_prefix(1);
  }
}

std::optional<double> share_of_day(std::string_view text) {
  if (text.empty()) return 0;
  if (text[0] != 'T' && text[0] != ' ') return std::nullopt;
  text.remove_prefix(1);
  if (text.ends_with('Z')) text.remove_suffix(1);
  std::array<int, 3> clock{};
  if (take_numbers(text, ":", clock) < 2 || clock[0] > 24 || clock[1] > 59 || clock[2] > 60) return std::nullopt;
  const std::optional<double> fraction = text.empty()     ? 0
                                         : text[0] == '.' ? parse_number(text, Decimal::point)
                                                          : std::nullopt;
  return fraction ? std::optional((clock[0] * 3600 + clock[1] * 60 + clock[2] + *fraction) / 86400) : std::nullopt;
}

std::optional<double> days_of(std::string_view text, bool month_first) {
  const bool points = text.substr(0, 3).find('.') != std::string_view::npos;  // Those always have the day first.
  std::array<int, 3> parts{0, 0, 1};
  const int count = take_numbers(text, "-/.", parts);
  const std::optional<double> time = share_of_day(text);
  if (count == 3 && parts[0] < 1000)
    parts =
        month_first && !points ? std::array{parts[2], parts[0], parts[1]} : std::array{parts[2], parts[1], parts[0]};
  if (count < 2 || parts[0] < 1000 || parts[1] > 12 || parts[2] > 31 || !time) return std::nullopt;
  const std::chrono::year_month_day date = std::chrono::year(parts[0]) / parts[1] / parts[2];
  return date.ok() ? std::optional(static_cast<double>(std::chrono::sys_days(date).time_since_epoch().count()) + *time)
                   : std::nullopt;
}

template <class Parse>
std::optional<Numbers> parse_all(const Names& labels, Parse parse) {
  Numbers values;
  for (const std::string& label : labels) {
    const std::optional<double> value = parse(label);
    if (!value || !std::isfinite(*value)) return std::nullopt;
    values.push_back(*value);
  }
  return values;
}

}  // namespace

bool is_date(std::string_view text) { return days_of(text, false) || days_of(text, true); }

Numbers numbers_or_days(const Names& labels, const std::string& what) {
  for (const Decimal mark : {Decimal::point, Decimal::comma}) {
    if (auto numbers = parse_all(labels, [&](const std::string& label) { return parse_number(label, mark); }))
      return *numbers;
  }
  const auto day_first = parse_all(labels, [](const std::string& label) { return days_of(label, false); });
  const auto month_first = parse_all(labels, [](const std::string& label) { return days_of(label, true); });
  require(!day_first || !month_first || day_first == month_first,
          "{}: {} could have the day or the month first. Write dates as 2021-03-31.", what, in_quotes(labels[0]));
  if (day_first || month_first) return day_first ? *day_first : *month_first;
  const auto odd = std::ranges::find_if(labels, [](const std::string& label) {
    return !is_date(label) && !std::isfinite(parse_number(label, Decimal::point).value_or(kNaN));
  });
  throw InputError(fmt::format(
      "{}: {}. Use numbers, or dates such as 2021-03-31.", what,
      odd == labels.end() ? "the values are of mixed kinds" : in_quotes(*odd) + " is neither a number nor a date"));
}

}  // namespace lariat

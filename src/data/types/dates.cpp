#include "data/types/dates.hpp"

#include <array>
#include <charconv>
#include <chrono>

#include <date/date.h>
#include <sstream>
#include "base/text/text.hpp"
#include "data/text/cell.hpp"

namespace lariat {
namespace {

// In the letters of Howard Hinnant's date library. A space stands for any number of them.
struct Spelling {
  const char* format;
  DateOrder order = DateOrder::automatic;  // If it needs one
  std::size_t length = 0;                  // The same
};

// With a short year, 21-03-04 could start with it, and 1.2.10 is a version.
constexpr std::array<Spelling, 15> kNumberedDays{{{"%Y-%m-%d"},
                                                  {"%Y/%m/%d"},
                                                  {"%Y.%m.%d"},
                                                  {"%d.%m.%Y"},
                                                  {"%d/%m/%Y", DateOrder::day_first},
                                                  {"%m/%d/%Y", DateOrder::month_first},
                                                  {"%d-%m-%Y", DateOrder::day_first},
                                                  {"%m-%d-%Y", DateOrder::month_first},
                                                  {"%d/%m/%y", DateOrder::day_first},
                                                  {"%m/%d/%y", DateOrder::month_first},
                                                  {"%d.%m.%y", DateOrder::automatic, 8},
                                                  {"%Y-%m"},
                                                  {"%Y/%m"},
                                                  {"%m/%Y"},
                                                  {"%m-%Y"}}};
constexpr std::array<Spelling, 9> kNamedDays{{{"%d %b %Y"},
                                              {"%b %Y"},
                                              {"%b %d %Y"},
                                              {"%d %b %y"},
                                              {"%b %d %y"},
                                              {"%Y %b %d"},
                                              {"%Y %b"},
                                              {"%Y q%1m"},
                                              {"q%1m %Y"}}};
constexpr std::array kClocksToMinutes{"%R", "%I:%M %p"}, kClocksToSeconds{"%T", "%I:%M:%S %p"};
constexpr int kFirstYear = 1000;

using DateFields = date::fields<std::chrono::nanoseconds>;

// Returns what is left of the text, or nothing if it does not start in this format.
template <class... Values>
std::optional<std::string_view> read_as(std::string_view text, const char* format, Values&&... values) {
  thread_local std::istringstream in;
  in.clear();
  in.str(std::string(text));
  if (!date::from_stream(in, format, std::forward<Values>(values)...)) return std::nullopt;
  return text.substr(text.size() - std::max<std::streamsize>(in.rdbuf()->in_avail(), 0));
}

std::string_view without_marks(std::string_view text, std::string_view marks) {
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(marks)));
  return text.substr(0, text.find_last_not_of(marks) + 1);
}

// Beside a month's name any mark is a space. A weekday says nothing, and nor do the letters of 1st or Sept.
std::string in_plain_words(std::string_view text) {
  date::weekday ignored{};
  std::string plain(without_marks(read_as(text, "%a", ignored).value_or(text), ",. "));
  for (const std::string_view ending : {"st", "nd", "rd", "th", "t"}) {
    for (std::size_t at = 0; (at = plain.find(ending, at + 1)) != std::string::npos;) {
      const bool ends_word = at + ending.size() == plain.size() || !is_letter(plain[at + ending.size()]);
      if (ends_word && (ending == "t" ? plain.substr(0, at).ends_with("sep") : is_digit(plain[at - 1])))
        plain.erase(at, ending.size());
    }
  }
  if (std::ranges::any_of(plain, is_letter))
    std::ranges::replace_if(
        plain, [](char c) { return std::string_view("-/.,").find(c) != std::string_view::npos; }, ' ');
  return plain;
}

// Without a day it is the month's first. POSIX takes a short year to lie from 1969 to 2068.
std::optional<date::sys_days> day_of(std::string_view written, DateOrder order) {
  const std::string text = std::ranges::any_of(written, is_letter) ? in_plain_words(written) : std::string(written);
  for (const Spelling& own :
       std::ranges::any_of(text, is_letter) ? std::span<const Spelling>(kNamedDays) : kNumberedDays) {
    const bool fits_order =
        own.order == DateOrder::automatic || (own.order == DateOrder::month_first) == (order == DateOrder::month_first);
    DateFields found;
    if (!fits_order || (own.length > 0 && text.size() != own.length) || read_as(text, own.format, found) != "")
      continue;
    const std::string_view format = own.format;
    const auto month = static_cast<unsigned>(found.ymd.month());
    const date::year_month_day day = found.ymd.year() /
                                     date::month(format.find('q') == std::string_view::npos ? month : 3 * month - 2) /
                                     (format.find("%d") == std::string_view::npos ? date::day(1) : found.ymd.day());
    if (day.ok() && day.year() >= date::year(kFirstYear)) return day;
  }
  return std::nullopt;
}

// Since midnight at Greenwich.
std::optional<std::chrono::nanoseconds> time_of(std::string_view text) {
  // The library rounds an unset or a huge number, unless the seconds that it is told to read have one or two digits.
  std::chrono::nanoseconds time{};
  const std::string_view seconds = read_as(text, "%R", time).value_or("");
  const std::size_t end = std::min(seconds.size(), seconds.find_first_not_of("0123456789", 1));
  const bool has_seconds = seconds.starts_with(':') && (end == 2 || end == 3);
  for (const char* clock : has_seconds ? kClocksToSeconds : kClocksToMinutes) {
    const std::optional<std::string_view> rest = read_as(text, clock, time);
    if (!rest || time > date::days(1)) continue;
    std::string_view zone = without_marks(*rest, " ");
    for (const std::string_view greenwich : {"z", "utc", "gmt"}) take_prefix(zone, greenwich);
    if (zone.empty()) return time;
    DateFields ignored;
    std::chrono::minutes offset{};
    const char* format = zone.size() == 5 && zone.find(':') == std::string_view::npos ? "%z" : "%Ez";
    // It also negates an unset offset if no digits follow a minus.
    const bool is_offset = zone.size() > 1 && !is_digit(zone[0]) && is_digit(zone[1]) &&
                           zone.find_first_not_of("0123456789:", 1) == std::string_view::npos;
    if (is_offset && read_as(zone, format, ignored, static_cast<std::string*>(nullptr), &offset) == "")
      return time - offset;
  }
  return std::nullopt;
}

// The hour stands before the first colon, but for SAS, which puts a colon after the year.
std::pair<std::string_view, std::string_view> day_and_time(std::string_view text) {
  const std::size_t colon = text.find(':');
  if (colon == std::string_view::npos) return {text, {}};
  const std::size_t before = text.substr(0, colon).find_last_not_of("0123456789");
  if (before == std::string_view::npos || before == 0) return {};
  if (is_letter(text[before]) && is_letter(text[before - 1])) return {text.substr(0, colon), text.substr(colon + 1)};
  return {without_marks(text.substr(0, before), " ,"), text.substr(before + 1)};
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

std::optional<double> days_of(std::string_view written, DateOrder order) {
  constexpr std::size_t kShortest = 6, kLongest = 60;
  if (written.size() < kShortest || written.size() > kLongest || std::ranges::count_if(written, is_digit) < 3)
    return std::nullopt;
  const std::string lower = lower_case(written);
  const auto [of_day, of_time] = day_and_time(lower);
  const std::optional<date::sys_days> day = day_of(of_day, order);
  const std::optional<std::chrono::nanoseconds> time = of_time.empty() ? std::chrono::nanoseconds() : time_of(of_time);
  if (!day || !time) return std::nullopt;
  return day->time_since_epoch().count() + std::chrono::duration<double>(*time) / date::days(1);
}

bool is_date(std::string_view text) {
  return days_of(text, DateOrder::day_first) || days_of(text, DateOrder::month_first);
}

std::string iso_date(double days) {
  constexpr double kFirstDay = -354285, kLastDay = 2932897;
  if (!(days >= kFirstDay && days < kLastDay)) return "";
  const date::sys_time<std::chrono::milliseconds> time(
      std::chrono::round<std::chrono::milliseconds>(days * date::days(1)));
  const auto second = std::chrono::floor<std::chrono::seconds>(time);
  if (time == std::chrono::floor<date::days>(time)) return date::format("%F", second);
  return time == second ? date::format("%F %T", second) : date::format("%F %T", time);
}

double days_of_month(int months) {
  return date::sys_days((date::year(1970) / 1 + date::months(months)) / 1).time_since_epoch().count();
}

Numbers numbers_or_days(const Names& labels, const std::string& what, DateOrder order) {
  for (const Decimal mark : {Decimal::point, Decimal::comma}) {
    if (auto numbers = parse_all(labels, [&](const std::string& label) { return parse_number(label, mark); }))
      return *numbers;
  }
  const auto in_order = [&](DateOrder tried) {
    return parse_all(labels, [&](const std::string& label) {
      return days_of(label, order == DateOrder::automatic ? tried : order);
    });
  };
  const auto day_first = in_order(DateOrder::day_first), month_first = in_order(DateOrder::month_first);
  require(!day_first || !month_first || day_first == month_first,
          "{}: {} could have the day or the month first. Pass `dates day-first` or `dates month-first`.", what,
          in_quotes(labels[0]));
  if (day_first || month_first) return day_first ? *day_first : *month_first;
  const auto odd = std::ranges::find_if(labels, [](const std::string& label) {
    return !is_date(label) && !std::isfinite(parse_number(label, Decimal::point).value_or(kNaN));
  });
  throw InputError(fmt::format(
      "{}: {}. Use numbers, or dates such as 2021-03-31.", what,
      odd == labels.end() ? "the values are of mixed kinds" : in_quotes(*odd) + " is neither a number nor a date"));
}

}  // namespace lariat

#include "data/types/dates.hpp"

#include <array>
#include <charconv>
#include <chrono>

#include "base/text/text.hpp"
#include "data/text/cell.hpp"

namespace lariat {
namespace {

struct Field {
  int value = 0;
  std::size_t digits = 0;  // None for the name of a month or of a quarter, whose value is then the month
};

struct CalendarDay {
  Field year;
  int month, day;
};

std::string_view take_letters(std::string_view& text) {
  const std::string_view letters = text.substr(0, std::ranges::find_if_not(text, is_letter) - text.begin());
  text.remove_prefix(letters.size());
  return letters;
}

// From 1. Three letters or more of a name will do.
int place_among(std::string_view word, std::initializer_list<std::string_view> names) {
  const auto* found = std::ranges::find_if(names, [&](std::string_view name) { return name.starts_with(word); });
  return word.size() < 3 || found == names.end() ? 0 : static_cast<int>(found - names.begin()) + 1;
}

std::optional<Field> take_digits(std::string_view& text) {
  Field field{0, static_cast<std::size_t>(std::ranges::find_if_not(text, is_digit) - text.begin())};
  if (field.digits == 0 || field.digits > 4) return std::nullopt;
  std::from_chars(text.data(), text.data() + field.digits, field.value);
  text.remove_prefix(field.digits);
  return field;
}

std::optional<Field> take_field(std::string_view& text) {
  if (const std::optional<Field> number = take_digits(text)) {
    for (const std::string_view ordinal : {"st", "nd", "rd", "th"}) take_prefix(text, ordinal);
    return number;
  }
  const std::string_view word = take_letters(text);
  const int quarter = word == "q" ? take_digits(text).value_or(Field()).value : 0;
  const int month = quarter > 0 ? 3 * quarter - 2
                                : place_among(word, {"january", "february", "march", "april", "may", "june", "july",
                                                     "august", "september", "october", "november", "december"});
  return month > 0 ? std::optional(Field{month, 0}) : std::nullopt;
}

void skip_marks(std::string_view& text, std::string_view marks) {
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(marks)));
}

void skip_weekday(std::string_view& text) {
  std::string_view rest = text;
  if (place_among(take_letters(rest), {"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"}) ==
      0)
    return;
  skip_marks(text = rest, ",. ");
}

// Only beside a name may spaces, or nothing at all, stand between the fields.
std::vector<Field> take_fields(std::string_view& text) {
  const bool named = std::ranges::any_of(text.substr(0, 7), is_letter);
  std::vector<Field> fields;
  for (std::string_view rest = text; fields.size() < 3;) {
    const std::optional<Field> field = take_field(rest);
    if (!field) break;
    fields.push_back(*field);
    text = rest;
    if (named) skip_marks(rest, "-/., ");
    if (!named && !take_prefix(rest, "-") && !take_prefix(rest, "/") && !take_prefix(rest, ".")) break;
  }
  return fields;
}

std::optional<CalendarDay> arrange(const std::vector<Field>& f, char mark, DateOrder order) {
  if (f.size() == 2 && f[0].digits == 4) return CalendarDay{f[0], f[1].value, 1};
  if (f.size() == 2 && f[1].digits == 4 && (mark != '.' || f[0].digits == 0)) return CalendarDay{f[1], f[0].value, 1};
  if (f.size() < 3 || f[2].digits == 0) return std::nullopt;
  if (f[0].digits == 4) return CalendarDay{f[0], f[1].value, f[2].value};
  const bool named = f[0].digits == 0 || f[1].digits == 0;
  // With a short year, 21-03-04 could start with it, and 1.2.10 is a version.
  if (f[2].digits == 2 && !named && mark != '/' && !(mark == '.' && f[0].digits + f[1].digits == 4))
    return std::nullopt;
  const bool month_first = named ? f[0].digits == 0 : order == DateOrder::month_first && mark != '.';
  return CalendarDay{f[2], f[month_first ? 0 : 1].value, f[month_first ? 1 : 0].value};
}

// In seconds east of Greenwich.
std::optional<double> zone_offset(std::string_view text) {
  skip_marks(text, " ");
  for (const std::string_view zero : {"z", "utc", "gmt"}) take_prefix(text, zero);
  if (text.empty()) return 0;
  const double sign = take_prefix(text, "+") ? 1 : take_prefix(text, "-") ? -1 : 0;
  const Field hours = take_digits(text).value_or(Field());
  const int minutes = take_prefix(text, ":") ? take_digits(text).value_or(Field()).value : 0;
  if (sign == 0 || hours.digits == 0 || !text.empty()) return std::nullopt;
  return sign * 60 * (hours.digits == 4 ? hours.value / 100 * 60 + hours.value % 100 : hours.value * 60 + minutes);
}

std::optional<double> share_of_day(std::string_view text) {
  if (text.empty()) return 0;
  if (std::string_view("t ,:").find(text[0]) == std::string_view::npos) return std::nullopt;
  skip_marks(text, "t ,:");
  std::array<int, 3> clock{};
  std::size_t count = 0;
  do {
    const std::optional<Field> field = take_digits(text);
    if (!field) return std::nullopt;
    clock[count++] = field->value;
  } while (count < 3 && take_prefix(text, ":"));
  const std::string_view fraction = text.substr(0, text.starts_with('.') ? text.find_first_not_of(".0123456789") : 0);
  skip_marks(text = text.substr(fraction.size()), " ");
  if (const bool morning = take_prefix(text, "am"); morning || take_prefix(text, "pm"))
    clock[0] = clock[0] % 12 + (morning ? 0 : 12);
  const std::optional<double> offset = zone_offset(text);
  if (count < 2 || clock[0] > 24 || clock[1] > 59 || clock[2] > 60 || !offset) return std::nullopt;
  const double seconds = clock[2] + parse_number(fraction, Decimal::point).value_or(0);
  return (clock[0] * 3600 + clock[1] * 60 + seconds - *offset) / 86400;
}

double days_since_1970(std::chrono::year_month_day date) {
  return static_cast<double>(std::chrono::sys_days(date).time_since_epoch().count());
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
  if (written.size() > 60) return std::nullopt;
  const std::string lower = lower_case(written);
  std::string_view text = lower;
  skip_weekday(text);
  const auto mark = std::ranges::find_if_not(text, is_digit);
  const char first_mark = mark == text.end() ? ' ' : *mark;
  const std::optional<CalendarDay> found = arrange(take_fields(text), first_mark, order);
  const std::optional<double> time = share_of_day(text);
  if (!found || !time || found->month > 12 || found->day > 31) return std::nullopt;
  // POSIX takes a short year to lie from 1969 to 2068.
  const int year = found->year.value + (found->year.digits != 2 ? 0 : found->year.value < 69 ? 2000 : 1900);
  const std::chrono::year_month_day date = std::chrono::year(year) / found->month / found->day;
  return year >= 1000 && date.ok() ? std::optional(days_since_1970(date) + *time) : std::nullopt;
}

bool is_date(std::string_view text) {
  return days_of(text, DateOrder::day_first) || days_of(text, DateOrder::month_first);
}

std::string iso_date(double days) {
  if (!(days >= -354285 && days < 2932897)) return "";
  const auto milliseconds = static_cast<Index>(std::round(days * 86'400'000));
  const auto whole = static_cast<Index>(std::floor(static_cast<double>(milliseconds) / 86'400'000));
  const std::chrono::year_month_day date{std::chrono::sys_days(std::chrono::days(whole))};
  std::string text = fmt::format("{}-{:02}-{:02}", static_cast<int>(date.year()), static_cast<unsigned>(date.month()),
                                 static_cast<unsigned>(date.day()));
  const Index rest = milliseconds - whole * 86'400'000;
  if (rest > 0) text += fmt::format(" {:02}:{:02}:{:02}", rest / 3'600'000, rest / 60'000 % 60, rest / 1000 % 60);
  return rest % 1000 > 0 ? fmt::format("{}.{:03}", text, rest % 1000) : text;
}

double days_of_month(int months) {
  return days_since_1970((std::chrono::year(1970) / 1 + std::chrono::months(months)) / 1);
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

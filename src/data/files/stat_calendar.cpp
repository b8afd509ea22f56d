#include "data/files/stat_calendar.hpp"

#include "base/text/text.hpp"
#include "data/types/dates.hpp"

namespace lariat {
namespace {

constexpr double kSecondsInDay = 86400, kDaysFrom1582 = 141428, kMonthsFrom1960 = 120;

bool starts_with_any(std::string_view format, std::initializer_list<std::string_view> prefixes) {
  return std::ranges::any_of(prefixes, [&](std::string_view prefix) { return format.starts_with(prefix); });
}

std::optional<Calendar> spss_calendar(std::string_view format) {
  if (!starts_with_any(format, {"date", "adate", "edate", "jdate", "sdate", "qyr", "moyr", "wkyr", "ymdhms"}))
    return {};
  return Calendar{.size = kSecondsInDay, .start = kDaysFrom1582};
}

// %ty holds the year itself, which stays a number.
std::optional<Calendar> stata_calendar(std::string_view format) {
  take_prefix(format, "%");
  take_prefix(format, "-");
  if (starts_with_any(format, {"td", "d"})) return Calendar();
  if (format.starts_with("tc")) return Calendar{.size = 1000 * kSecondsInDay};
  if (format.starts_with("tw")) return Calendar{Calendar::Step::stata_week};
  for (const auto& [name, months] : {std::pair("tm", 1.0), {"tq", 3.0}, {"th", 6.0}}) {
    if (format.starts_with(name)) return Calendar{Calendar::Step::months, months, kMonthsFrom1960};
  }
  return {};
}

// The short names must match whole, or else a user's own format such as DAYTYPE would make dates.
std::optional<Calendar> sas_calendar(std::string_view format) {
  const std::string_view name = format.substr(0, format.find_last_not_of("0123456789.") + 1);
  if (is_one_of(name, {"mdyampm", "dtdate", "dtmonyy", "dtwkdatx", "dtyear", "dtyyqc", "eurdfdt"}) ||
      starts_with_any(name, {"datetime", "dateampm", "nldatm", "e8601dt", "b8601dt", "is8601dt", "e8601dn", "b8601dn",
                             "is8601dn", "e8601dz", "b8601dz", "is8601dz", "e8601dx", "b8601dx", "e8601lx", "b8601lx"}))
    return Calendar{.size = kSecondsInDay};
  const bool counts_days =
      is_one_of(name, {"day", "downame", "julday", "julian", "monname", "month", "qtr", "qtrr", "weekday", "weeku",
                       "weekv", "weekw", "year", "nengo", "minguo", "hdate", "hebdate", "pdjulg", "pdjuli"}) ||
      starts_with_any(name, {"date", "yymm", "mmdd", "ddmm", "mmyy", "yymon", "yyq", "yyweek", "monyy", "weekdat",
                             "worddat", "nldate", "eurdf", "e8601da", "b8601da", "is8601da"});
  return counts_days ? std::optional(Calendar()) : std::nullopt;
}

}  // namespace

// Each of Stata's years has 52 weeks, of which the last is the longest.
double Calendar::days(double value) const {
  if (step == Step::part_of_day) return value / size - start;
  if (!(std::abs(value) < 1e5)) return kNaN;
  if (step == Step::months) return days_of_month(static_cast<int>(std::floor(value) * size - start));
  const double years = std::floor(value / 52);
  return days_of_month(static_cast<int>(12 * years - kMonthsFrom1960)) + 7 * (std::floor(value) - 52 * years);
}

std::optional<Calendar> calendar_of(const std::string& format, StatFormat program) {
  const std::string lower = lower_case(format);
  if (program == StatFormat::spss) return spss_calendar(lower);
  return lower.starts_with('%') ? stata_calendar(lower) : sas_calendar(lower);
}

}  // namespace lariat

#include "data/stat_file.hpp"

#include <filesystem>

#include "base/text.hpp"
#include "data/byte_source.hpp"
#include "data/dates.hpp"
#include "data/raw_table.hpp"
#include "data/stat_variables.hpp"

namespace lariat {
namespace {

using ValueLabels = std::map<std::string, std::string>;

constexpr double kDaysFrom1960 = 3653, kDaysFrom1582 = 141428;

// How a program counts a date: in so many steps to a day, or else in months.
struct Calendar {
  double steps_per_day = 1, start = kDaysFrom1960, months_per_step = 0;

  double days(double value) const {
    if (months_per_step == 0) return value / steps_per_day - start;
    return std::abs(value) < 1e4 ? days_of_month(static_cast<int>(value * months_per_step) - 120) : kNaN;
  }
};

std::optional<Calendar> calendar_of(const std::string& format, StatFormat program) {
  const std::string lower = lower_case(format);
  const auto starts = [&](std::initializer_list<std::string_view> prefixes) {
    return std::ranges::any_of(prefixes, [&](std::string_view prefix) { return lower.starts_with(prefix); });
  };
  if (program == StatFormat::spss) {
    return starts({"date", "adate", "edate", "jdate", "sdate", "qyr", "moyr", "wkyr", "ymdhms"})
               ? std::optional(Calendar{86400, kDaysFrom1582})
               : std::nullopt;
  }
  if (starts({"%tc", "%-tc"})) return Calendar{86'400'000};
  if (starts({"%tm", "%tq"})) return Calendar{.months_per_step = starts({"%tm"}) ? 1.0 : 3.0};
  if (starts({"datetime", "dateampm", "e8601dt", "b8601dt", "is8601dt"})) return Calendar{86400};
  const bool in_days = starts({"%td", "%-td", "%d", "date", "yymmdd", "mmddyy", "ddmmyy", "e8601da", "b8601da",
                               "is8601da", "weekdate", "worddat", "monyy"});
  return in_days ? std::optional(Calendar()) : std::nullopt;
}

bool labels_every_value(const ValueLabels& labels, const Numbers& values) {
  return std::ranges::all_of(
      values, [&](double value) { return std::isnan(value) || labels.contains(fmt::format("{}", value)); });
}

// A label is a word even if it looks like a number or a gap.
void add_labelled(RawColumn& column, const ValueLabels& labels, const std::string& code) {
  const auto label = labels.find(code);
  label == labels.end() || label->second.empty() ? column.add(code) : column.add_word(label->second);
}

// Labels on only some values, such as the ends of a scale, leave the numbers as they are.
void fill_column(RawTable& table, RawColumn& column, const StatVariable& variable, const ValueLabels& labels,
                 StatFormat program) {
  for (const std::string& text : variable.texts) add_labelled(column, labels, text);
  const std::optional<Calendar> calendar = calendar_of(variable.format, program);
  const bool is_labelled = !labels.empty() && labels_every_value(labels, variable.numbers);
  for (const double value : variable.numbers) {
    const std::string date = calendar ? iso_date(calendar->days(value)) : "";
    if (!date.empty()) {
      column.add_word(date);
    } else if (is_labelled && !std::isnan(value)) {
      add_labelled(column, labels, fmt::format("{}", value));
    } else {
      column.add(value);
    }
  }
  if (labels.empty() || is_labelled) return;
  table.notes.push_back(
      fmt::format("Only some values of {} have labels, so it is read as numbers.", in_quotes(column.name)));
}

std::map<std::string, ValueLabels> catalogue_beside(std::filesystem::path path) {
  for (const auto& tried : {path.replace_extension(".sas7bcat"), path.parent_path() / "formats.sas7bcat"}) {
    std::error_code ignored;
    if (std::filesystem::is_regular_file(tried, ignored))
      return parse_stat_file(tried, ByteSource(tried).all(), StatFormat::sas_catalogue).labels;
  }
  return {};
}

}  // namespace

bool is_stat_file(std::string_view start) { return stat_format_of(start).has_value(); }

Table read_stat_file(const std::string& name, std::string_view bytes, const ReadPlan& plan) {
  const StatFormat program = stat_format_of(bytes).value();
  require(program != StatFormat::sas_catalogue, "{} is a SAS catalogue of labels. Name the .sas7bdat file beside it.",
          name);
  // Such a file does not say how many rows it has, but it is written in whole cards.
  require(program != StatFormat::sas_transport || bytes.size() % 80 == 0, "{} is damaged or cut short. Save it again.",
          name);
  StatContents contents = parse_stat_file(name, bytes, program);
  if (program == StatFormat::sas) contents.labels = catalogue_beside(name);
  Names names;
  for (const StatVariable& variable : contents.variables) names.push_back(variable.name);
  RawTable table(name, names, {Decimal::point}, plan);
  for (std::size_t j = 0; j < names.size(); ++j) {
    const StatVariable variable = std::move(contents.variables[j]);
    fill_column(table, table.columns[j], variable, contents.labels[variable.label_set], program);
    require(table.columns[j].rows() == table.columns[0].rows(), "{} is damaged: its variables differ in length.", name);
  }
  return std::move(table).finish();
}

}  // namespace lariat

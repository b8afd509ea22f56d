#include "data/encoding/baselines.hpp"

#include <set>

#include "base/text/text.hpp"
#include "data/encoding/new_rows.hpp"
#include "data/types/column_names.hpp"

namespace lariat {
namespace {

constexpr std::string_view kDeclared = "declared", kSorted = "sorted";

Numbers levels_in_use(const Selection& chosen, const Column& column) {
  return column.levels.empty() ? Numbers() : distinct_values(column, chosen.rows, column.levels.size());
}

// Both the name and the level may hold an equals sign, as "dose >= 5" does.
std::size_t end_of_column_name(const std::string& entry, const Names& names) {
  require(entry.find('=') != std::string::npos, "`baseline` takes COLUMN=LEVEL, declared or sorted, and not {}.",
          in_quotes(entry));
  for (std::size_t sign = entry.find('='); sign != std::string::npos; sign = entry.find('=', sign + 1)) {
    if (match_name(names, entry.substr(0, sign))) return sign;
  }
  return entry.find('=');
}

void take_named_baseline(const Table& table, const std::string& entry, Selection& chosen) {
  Names names, labels;
  for (const Column* column : chosen.predictors) names.push_back(column->name);
  const std::size_t sign = end_of_column_name(entry, names);
  const Column& column = *chosen.predictors[find_name(names, entry.substr(0, sign), "`baseline`", "the model")];
  const std::string name = in_quotes(column.name), wanted(trim(entry.substr(sign + 1)));
  require(!column.levels.empty(), "`baseline`: {} holds numbers. To read them as levels, name it in `categorical`.",
          name);
  const Numbers present = levels_in_use(chosen, column);
  for (const double level : present) labels.push_back(label_of(column, level));
  const double place = match_labels({"", {0}, {wanted}}, labels, origin_of(table).case_sensitive)[0];
  require(place != kUnseen, "`baseline`: no row that is used has the level {} of {}, which has {}.", in_quotes(wanted),
          name, list_some(labels, 12));
  require(chosen.baselines.emplace(&column, present[static_cast<Index>(place)]).second, "`baseline` names {} twice.",
          name);
}

}  // namespace

Numbers distinct_values(const Column& column, const Indices& rows, std::size_t most) {
  std::set<double> seen;
  for (const Index row : rows) {
    if (!std::isnan(column.values[row]) && seen.insert(column.values[row]).second && seen.size() == most) break;
  }
  return {seen.begin(), seen.end()};
}

void choose_baselines(const Table& table, const ModelSettings& settings, Selection& chosen) {
  const bool is_sorted = std::ranges::count(settings.baseline, kSorted) > 0;
  require(!is_sorted || std::ranges::count(settings.baseline, kDeclared) == 0,
          "`baseline` takes declared or sorted, and not both.");
  for (const std::string& entry : settings.baseline) {
    if (entry != kDeclared && entry != kSorted) take_named_baseline(table, entry, chosen);
  }
  // Without an intercept nothing would stand for the baseline's rows, so one category keeps every level.
  bool lacks_constant = !settings.intercept && settings.family != Family::cox && settings.family != Family::ordinal;
  for (const Column* column : chosen.predictors) {
    const Numbers present = levels_in_use(chosen, *column);
    if (present.empty() || chosen.baselines.contains(column)) continue;
    if (present.size() > 1 && std::exchange(lacks_constant, false)) continue;
    chosen.baselines[column] = is_sorted ? present[0] : in_declared_order(*column, present)[0];
  }
}

// A column with one level keeps its indicator, and is then reported as constant.
Numbers indicated_levels(const Selection& chosen, const Column& column) {
  Numbers levels = levels_in_use(chosen, column);
  const auto baseline = chosen.baselines.find(&column);
  if (baseline != chosen.baselines.end() && (levels.size() > 1 || chosen.marks_gaps(column)))
    std::erase(levels, baseline->second);
  return levels;
}

}  // namespace lariat

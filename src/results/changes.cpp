#include "results/changes.hpp"

#include <set>

#include "base/text/text.hpp"
#include "data/encoding/encoded_table.hpp"
#include "data/encoding/new_rows.hpp"
#include "data/text/cell.hpp"
#include "data/types/dates.hpp"

namespace lariat {
namespace {

// The predictors of each column that was fitted, apart from genotypes.
std::vector<Range> fitted_columns(const Encoding& encoding) {
  std::vector<Range> ranges = encoding.by_column();
  std::erase_if(ranges, [&](Range own) {
    return encoding.variant_predictors().contains(own.first) ||
           std::ranges::max(std::span(encoding.scales).subspan(own.first, own.size())) == 0;
  });
  return ranges;
}

// Empty for a column that the model has only as numbers.
Names levels_in_model(const Encoding& encoding, const std::string& name) {
  const std::string factor = fmt::format("factor({})", name);
  for (const Range own : fitted_columns(encoding)) {
    if (encoding.types[own.first] != ColumnType::category || !is_one_of(encoding.columns[own.first], {name, factor}))
      continue;
    Names levels = encoding.levels_of(own);
    std::erase_if(levels, [](const std::string& level) { return level.empty() || level == kMissingLevel; });
    return levels;
  }
  for (const SourceColumn& source : encoding.derivation.sources) {
    if (is_one_of(source.name, {name, factor}) && !source.levels.empty()) return source.levels;
  }
  return {};
}

struct ColumnShape {
  double low, high, mean, sd;

  // The Bhatia-Davis bound on a variance is reached only when every value is at one end of the range.
  bool has_two_values() const {
    const double range = high - low;
    return std::abs((mean - low) / range * (high - mean) / range - square(sd / range)) < 1e-10;
  }
};

Numbers known_values(const Column& column) {
  Numbers values = column.values;
  std::erase_if(values, [](double value) { return std::isnan(value); });
  return values;
}

// As it was in training, if it was a predictor by itself, since the rows at hand may be one arm of a trial.
ColumnShape shape_in_training(const Encoding& encoding, const Column& column) {
  const Index j = std::ranges::find(encoding.columns, column.name) - encoding.columns.begin();
  if (j < encoding.predictors() && !std::isnan(encoding.lows[j]))
    return {encoding.lows[j], encoding.highs[j], encoding.means[j], encoding.sds[j]};
  const Vector values = as_vector(known_values(column));
  if (values.size() == 0 || (values.array() == 0 || values.array() == 1).all()) return {0, 1, 0.5, 0.5};
  const Spread spread = spread_of(Vector::Ones(values.size()), values);
  return {values.minCoeff(), values.maxCoeff(), spread.mean, spread.sd};
}

}  // namespace

Names raw_columns_of(const Encoding& encoding) {
  Names made, all;
  for (const Range own : fitted_columns(encoding)) made.push_back(encoding.columns[own.first]);
  for (const GroupEncoding& group : encoding.groups)
    made.insert(made.end(), group.effects.begin(), group.effects.end());
  std::set<std::string> seen{kInterceptEffect};
  for (const std::string& name : made) {
    for (const std::string& raw : encoding.derivation.raw_sources_of(name)) {
      if (seen.insert(raw).second) all.push_back(raw);
    }
  }
  return all;
}

Names entangled_columns(const Encoding& encoding) {
  Names all;
  const auto add = [&](const std::string& name) {
    std::ranges::copy(encoding.derivation.raw_sources_of(name), std::back_inserter(all));
  };
  for (const GroupEncoding& group : encoding.groups) {
    if (group.is_curve()) add(group.column);
  }
  for (const DerivedColumn& made : encoding.derivation.columns) {
    const bool is_curved = made.kind == DerivedColumn::Kind::polynomial ||
                           (made.kind == DerivedColumn::Kind::function && made.details[0].starts_with('^'));
    if ((made.kind == DerivedColumn::Kind::product || is_curved) && std::ranges::count(encoding.columns, made.name) > 0)
      add(made.name);
  }
  std::ranges::sort(all);
  all.erase(std::unique(all.begin(), all.end()), all.end());
  return all;
}

Names compared_values(const Encoding& encoding, const Column& column) {
  if (Names levels = levels_in_model(encoding, column.name); !levels.empty()) return levels;
  const ColumnShape shape = shape_in_training(encoding, column);
  return shape.has_two_values() ? Names{fmt::format("{}", shape.low), fmt::format("{}", shape.high)} : Names();
}

double step_for(const Encoding& encoding, const Column& column) {
  constexpr double kLeastSd = 0.5, kMostSd = 100;
  const double sd = shape_in_training(encoding, column).sd;
  if (sd >= kMostSd) return std::pow(10, std::floor(std::log10(sd)));
  if (sd >= kLeastSd || !(sd > 0) || std::ranges::all_of(known_values(column), is_whole)) return 1;
  return std::pow(10, std::floor(std::log10(sd / kLeastSd)));
}

// A number that the formula also takes as a factor stays a number.
Column filled_with(const Encoding& encoding, const Column& column, const std::string& value) {
  const Names levels = levels_in_model(encoding, column.name);
  require(levels.empty() || match_labels({"", {0}, {value}}, levels, encoding.case_sensitive)[0] != kUnseen,
          "`at`: {} is not a level of {}, which has {}.", in_quotes(value), in_quotes(column.name), list_some(levels));
  const Reading reading = encoding.readings()[column.name];
  if (reading.type == ColumnType::category) return {column.name, Numbers(column.values.size(), 0), {value}};
  std::optional<double> number = parse_number(value, Decimal::point);
  if (!number && reading.type == ColumnType::date) number = numbers_or_days({value}, "`at`", reading.order)[0];
  require(number && std::isfinite(*number), "`at`: {} is not a number.", in_quotes(value));
  return {column.name, Numbers(column.values.size(), *number)};
}

Names columns_needed_beside(const Encoding& encoding, const std::string& name) {
  std::set<std::string> needed;
  for (const Range own : fitted_columns(encoding)) {
    const Names raw = encoding.derivation.raw_sources_of(encoding.columns[own.first]);
    if (encoding.marks_gaps[own.last - 1] == 0 || std::ranges::count(raw, name) > 0)
      needed.insert(raw.begin(), raw.end());
  }
  needed.erase(name);
  return {needed.begin(), needed.end()};
}

}  // namespace lariat

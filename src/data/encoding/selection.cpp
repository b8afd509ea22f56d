#include "data/encoding/selection.hpp"

#include <zlib.h>

#include <numeric>

#include "base/algebra/matrix.hpp"
#include "base/record.hpp"
#include "base/text/text.hpp"
#include "data/encoding/baselines.hpp"
#include "data/text/cell.hpp"

namespace lariat {
namespace {

// A table built in memory has had none of the reader's checks.
void check_column(const Table& table, const Column& column, std::size_t rows) {
  require(column.fault.empty(), "{}", column.fault);
  require(column.values.size() == rows, "{}: column {} has {} values, but the response has {}.", table.source,
          in_quotes(column.name), column.values.size(), rows);
  const auto levels = static_cast<double>(column.levels.size());
  const auto bad = std::ranges::find_if(column.values, [&](double value) {
    return std::isinf(value) || (levels > 0 && (value < 0 || value >= levels || value > std::floor(value)));
  });
  require(bad == column.values.end(), "{}, row {}, column {}: the value is {}.", table.source,
          bad - column.values.begin() + 1, in_quotes(column.name), levels > 0 ? "not one of the levels" : "infinite");
}

// The rows that have a gap in any of some columns.
struct Gaps {
  std::vector<bool> in_row;
  std::vector<std::pair<Index, const Column*>> counts = {};

  void add(const Table& table, const Column& column, Missing rule) {
    Index count = 0;
    for (Index row = 0; row < std::ssize(in_row); ++row) {
      if (!std::isnan(column.values[row])) continue;
      if (rule == Missing::error) {
        throw InputError(place_of(table, row, column) +
                         ": the value is missing. Fill it in, or pass `missing drop` or `missing impute`.");
      }
      in_row[row] = true;
      ++count;
    }
    if (count > 0) counts.emplace_back(count, &column);
  }

  Index rows() const { return std::ranges::count(in_row, true); }

  std::string by_column() const {
    auto worst_first = counts;
    std::ranges::stable_sort(worst_first, std::greater(), [](const auto& entry) { return entry.first; });
    Names parts;
    for (const auto& [count, column] : worst_first)
      parts.push_back(fmt::format("{} in {}", count, in_quotes(column->name)));
    return list_some(parts, 10);
  }
};

Indices usable_rows(const Table& table, const Column* weights, const Gaps& gaps) {
  return where(std::ssize(gaps.in_row), [&](Index row) {
    const double weight = gaps.in_row[row] ? 0 : weights != nullptr ? weights->values[row] : 1;
    if (weight < 0) throw InputError(fmt::format("{}: the weight {} is negative.", place_of(table, row), weight));
    return weight > 0;
  });
}

bool are_too_few(const Indices& complete, const Indices& all, const Selection& chosen) {
  const bool lost_most = 2 * complete.size() < all.size(), lost_any = complete.size() < all.size();
  const bool lost_variation = is_constant(*chosen.response, complete) && !is_constant(*chosen.response, all);
  return (lost_any && (complete.size() < 3 || lost_variation)) ||
         (lost_most && complete.size() < std::max<std::size_t>(10, chosen.predictors.size() + 2));
}

void warn_of_dropped(const Gaps& gaps, bool could_impute, Remarks remarks) {
  if (gaps.counts.empty()) return;
  const Index all = std::ssize(gaps.in_row);
  const std::string advice =
      could_impute && 10 * gaps.rows() > all
          ? fmt::format(
                " That is {:.0f}% of the rows. To keep them, pass `missing impute`, or `exclude` those columns.",
                100.0 * static_cast<double>(gaps.rows()) / static_cast<double>(all))
          : "";
  remarks.warnings.push_back(
      fmt::format("Left out {} with missing values: {}.{}", count_of(gaps.rows(), "row"), gaps.by_column(), advice));
}

// Without them a row is of no use. A slope or a curve's argument can be imputed, but cannot take an indicator.
std::vector<const Column*> needed_columns(const Selection& chosen, Missing rule, const TermColumns& terms) {
  std::vector<const Column*> needed = chosen.essential();
  const auto can_be_imputed = [&](const Column* column) {
    return std::ranges::count(terms.groupings, column->name) == 0 &&
           2 * as_vector(column->values).array().isNaN().count() <= std::ssize(column->values);
  };
  if (rule == Missing::impute)
    needed.erase(std::remove_if(needed.end() - std::ssize(chosen.of_groups), needed.end(), can_be_imputed),
                 needed.end());
  return needed;
}

// A column that could explain nothing costs no rows.
void choose_rows(const Table& table, Missing rule, Predictors which, const TermColumns& terms, Selection& chosen,
                 Remarks remarks) {
  Gaps essential{std::vector<bool>(chosen.response->values.size())}, fillable = essential, all = essential;
  for (const Column* column : needed_columns(chosen, rule, terms)) {
    essential.add(table, *column, rule);
    require(essential.counts.empty() || essential.counts.back().first < std::ssize(column->values),
            "{}: column {} has no values.", table.source, in_quotes(column->name));
  }
  const Indices candidates = usable_rows(table, chosen.weights, essential);
  for (const Column* column : chosen.predictors) {
    const bool is_idle = !origin_of(table).literal && rule == Missing::drop && is_constant(*column, candidates);
    const bool is_empty = std::ranges::all_of(column->values, [](double value) { return std::isnan(value); });
    if (!is_idle && !is_empty) fillable.add(table, *column, rule);
  }
  all.counts = fillable.counts;
  all.counts.insert(all.counts.end(), essential.counts.begin(), essential.counts.end());
  for (std::size_t row = 0; row < all.in_row.size(); ++row)
    all.in_row[row] = essential.in_row[row] || fillable.in_row[row];

  const Indices complete = usable_rows(table, chosen.weights, all);
  const bool may_impute = which == Predictors::all_others && !fillable.counts.empty();
  const bool must_mark =
      rule == Missing::drop && !origin_of(table).literal && are_too_few(complete, candidates, chosen);
  chosen.imputes = may_impute && (rule == Missing::impute || rule == Missing::indicator || must_mark);
  chosen.rows = chosen.imputes ? candidates : complete;
  warn_of_dropped(chosen.imputes ? essential : all, may_impute && !chosen.imputes, remarks);
  if (!chosen.imputes || rule == Missing::impute) return;
  const std::string filled =
      fmt::format("Gave each missing value the mean and an indicator: {}.", fillable.by_column());
  if (!must_mark) return remarks.notes.push_back(filled);
  remarks.warnings.push_back(
      fmt::format("Only {} of {} rows are complete, too few to fit, so `missing indicator` applies. {}",
                  complete.size(), candidates.size(), filled));
}

void weigh_rows(Selection& chosen, const ModelSettings& settings, Remarks remarks) {
  Numbers& weights = chosen.row_weights = Numbers(chosen.rows.size(), 1);
  if (chosen.weights == nullptr) {
    return require(!settings.normalize_weights && !settings.frequency_weights, "`{}-weights` needs `weights`.",
                   settings.normalize_weights ? "normalize" : "frequency");
  }
  std::ranges::transform(chosen.rows, weights.begin(), [&](Index row) { return chosen.weights->values[row]; });
  const WeightCensus census = census_of(weights);
  chosen.weighting = choose_weighting(census, settings, family_of(settings, chosen), remarks);
  if (chosen.weighting != Weighting::relative) return;
  chosen.mean_weight = census.mean();
  for (double& weight : weights) weight /= chosen.mean_weight;
}

// Empty unless a grouping's labels spell different numbers. It then has the hash that it would have as a predictor.
Numbers numbers_spelt_by(const Column& column) {
  if (!column.origin || !column.origin->is_label || column.origin->is_declared) return {};
  Numbers numbers;
  for (const std::string& level : column.levels) numbers.push_back(parse_number(level, Decimal::point).value_or(kNaN));
  if (as_vector(numbers).hasNaN() || std::ranges::adjacent_find(numbers) != numbers.end()) return {};
  Numbers values = column.values;
  for (double& code : values) code = std::isnan(code) ? code : numbers[static_cast<Index>(code)];
  return values;
}

// The two halves of a row are one group, so that they are held out and resampled together.
void split_trials(const Table& table, Selection& chosen) {
  require(chosen.response->levels.empty(), "`trials` needs a count of successes, but the response {} is text.",
          in_quotes(chosen.response->name));
  const Indices rows = std::exchange(chosen.rows, {}), groups = std::exchange(chosen.row_groups, {});
  const Numbers weights = std::exchange(chosen.row_weights, {});
  for (Index i = 0; i < std::ssize(rows); ++i) {
    const double trials = chosen.trials->values[rows[i]], successes = chosen.response->values[rows[i]];
    if (!(trials >= 0 && is_whole(trials)))
      throw InputError(
          fmt::format("{}: {} is not a number of trials.", place_of(table, rows[i], *chosen.trials), trials));
    if (!(successes >= 0 && successes <= trials && is_whole(successes)))
      throw InputError(fmt::format("{}: {} is not a count of successes in {} trials.",
                                   place_of(table, rows[i], *chosen.response), successes, trials));
    for (const auto& [outcome, count] : {std::pair(1.0, successes), {0.0, trials - successes}}) {
      if (count == 0) continue;
      chosen.rows.push_back(rows[i]);
      chosen.outcomes.push_back(outcome);
      chosen.row_weights.push_back(weights[i] * count);
      chosen.row_groups.push_back(groups.empty() ? i : groups[i]);
    }
  }
}

void leave_out_rows_without_trials(Selection& chosen, Remarks remarks) {
  const auto count = static_cast<Index>(std::erase_if(
      chosen.rows, [&](Index row) { return chosen.trials->values[row] == 0 && chosen.response->values[row] == 0; }));
  if (count > 0) remarks.notes.push_back(fmt::format("Left out {} with no trials.", count_of(count, "row")));
}

}  // namespace

std::vector<Range> Selection::table_rows() const {
  std::vector<Range> ranges;
  for (Index i = 0; i < std::ssize(rows); ++i) {
    if (i == 0 || rows[i] != rows[i - 1]) ranges.push_back({i, i});
    ++ranges.back().last;
  }
  return ranges;
}

void Selection::group_by(const Column& column) {
  std::map<double, Index> known;
  groups = &column;
  row_groups.clear();
  Index count = 0;
  for (const Range own : table_rows()) {
    const double value = column.values[rows[own.first]];
    row_groups.resize(own.last, std::isnan(value) ? count : known.try_emplace(value, count).first->second);
    count += row_groups.back() == count ? 1 : 0;
  }
  require(count > 1, "`fold-by`: {} has one value, so there is nothing to hold out.", in_quotes(column.name));
}

void Selection::follow(const Table& from, const Table& to) {
  const auto same = [&](const Column* column) {
    return column != nullptr ? &to.columns[column - from.columns.data()] : nullptr;
  };
  for_each_column([&](const Column*& column) { column = same(column); });
  for (const auto& [column, level] : std::exchange(baselines, {})) baselines[same(column)] = level;
}

bool Selection::marks_gaps(const Column& column) const {
  const auto is_gap = [&](Index row) { return std::isnan(column.values[row]); };
  return imputes && std::ranges::any_of(rows, is_gap) && !std::ranges::all_of(rows, is_gap);
}

Selection select(const Table& table, const ModelSettings& settings, Remarks remarks, Predictors which,
                 const TermColumns& terms) {
  Selection chosen{assign_roles(table, settings, which, remarks, terms)};
  for (const Column* column : chosen.fitted()) check_column(table, *column, chosen.response->values.size());
  if (chosen.groups != nullptr) check_column(table, *chosen.groups, chosen.response->values.size());
  choose_rows(table, settings.missing, which, terms, chosen, remarks);
  if (chosen.trials != nullptr) leave_out_rows_without_trials(chosen, remarks);
  require(chosen.rows.size() >= 3, "{} has {} to fit. At least 3 are needed.", table.source,
          count_of(std::ssize(chosen.rows), "usable row"));
  weigh_rows(chosen, settings, remarks);
  if (chosen.groups != nullptr) chosen.group_by(*chosen.groups);
  if (chosen.trials != nullptr) split_trials(table, chosen);
  choose_baselines(table, settings, chosen);
  for (const Column* column : chosen.predictors) {
    const auto is_gap = [&](Index row) { return std::isnan(column->values[row]); };
    const bool is_empty = std::ranges::all_of(chosen.rows, is_gap);
    if (!is_constant(*column, chosen.rows) || chosen.marks_gaps(*column)) continue;
    chosen.uses[column - table.columns.data()] = {Role::ignored, ColumnType::constant,
                                                  is_empty ? "has no values" : "has one value in the rows used"};
  }
  return chosen;
}

Family family_of(const ModelSettings& settings, const Selection& chosen) {
  if (settings.family != Family::automatic) return settings.family;
  if (chosen.se != nullptr && chosen.response->levels.empty()) return Family::gaussian;
  if (!settings.trials.empty() || distinct_values(*chosen.response, chosen.rows, 3).size() == 2)
    return Family::binomial;
  return chosen.response->levels.empty() ? Family::gaussian : Family::multinomial;
}

std::string hash_of(const std::vector<const Column*>& columns) {
  uLong sum = 0;
  const auto add = [&](std::string_view bytes) {
    sum = crc32_z(sum, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
  };
  for (const Column* column : columns) {
    add(column->name);
    const Numbers numbers = numbers_spelt_by(*column);
    if (numbers.empty()) std::ranges::for_each(column->levels, add);
    add(bytes_of(numbers.empty() ? column->values : numbers));
  }
  return fmt::format("crc32:{:08x}", sum);
}

std::string hash_of(const Table& table) {
  std::vector<const Column*> columns;
  for (const Column& column : table.columns) columns.push_back(&column);
  return hash_of(columns);
}

}  // namespace lariat

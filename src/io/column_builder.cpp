#include "io/column_builder.hpp"

#include <charconv>
#include <cmath>
#include <numeric>

#include "base/text.hpp"

namespace lariat {
namespace {

// Numbers sort as numbers, and before words.
std::vector<std::string> sorted_levels(const std::vector<std::string>& levels) {
  std::vector<std::tuple<double, std::string, std::size_t>> keys;
  for (const std::string& level : levels)
    keys.emplace_back(parse_number(level, Decimal::point).value_or(kInfinity), lower_case(level), keys.size());
  std::ranges::sort(keys);
  std::vector<std::string> sorted;
  for (const auto& key : keys) sorted.push_back(levels[std::get<2>(key)]);
  return sorted;
}

}  // namespace

ColumnBuilder::ColumnBuilder(std::string name, Decimal decimal, bool categorical, bool points_are_ambiguous)
    : column_{std::move(name), {}},
      decimal_(decimal),
      categorical_(categorical),
      points_are_ambiguous_(points_are_ambiguous && decimal == Decimal::automatic) {}

void ColumnBuilder::add(std::string_view cell, Index line) {
  double value = 0;
  const auto [end, error] = std::from_chars(cell.data(), cell.data() + cell.size(), value);
  const bool is_plain = error == std::errc() && end == cell.data() + cell.size() && std::isfinite(value);
  const bool point_is_odd = decimal_ == Decimal::comma || points_are_ambiguous_;
  if (!is_plain || categorical_ || (point_is_odd && cell.find('.') != std::string_view::npos)) {
    return add_unusual(trim(cell), line);
  }
  column_.values.push_back(value);
  ++numbers_;
}

void ColumnBuilder::add_unusual(std::string_view trimmed, Index line) {
  if (is_missing(trimmed)) return column_.values.push_back(kNaN);
  const std::optional<double> number = categorical_ ? std::nullopt : parse_number(trimmed, decimal_);
  if (!number) return add_word(trimmed, line);
  if (std::isinf(*number)) first_infinity_.offer(trimmed, line);
  if (decimal_ == Decimal::automatic && (points_are_ambiguous_ || trimmed.find(',') != std::string_view::npos) &&
      parse_number(trimmed, Decimal::comma).value_or(*number) != *number) {
    first_ambiguous_.offer(trimmed, line);
  }
  column_.values.push_back(*number);
  ++numbers_;
}

Index ColumnBuilder::level_of(std::string_view word) {
  const auto [entry, is_new] = level_by_key_.try_emplace(lower_case(word), std::ssize(column_.levels));
  if (is_new) level_bytes_ += 200 + 3 * column_.levels.emplace_back(word).size();
  return entry->second;
}

void ColumnBuilder::add_word(std::string_view word, Index line) {
  first_word_.offer(word, line);
  words_.emplace_back(std::ssize(column_.values), level_of(word));
  column_.values.push_back(kNaN);
}

std::string ColumnBuilder::fault(const std::string& source) const {
  const auto at = [&](const Example& example) {
    return fmt::format("{}, line {}, column {}: {}", source, example.line, in_quotes(column_.name),
                       in_quotes(example.cell));
  };
  if (!words_.empty() && numbers_ >= std::ssize(words_)) {
    return fmt::format("{} is not a number, though {} other values are. Correct it, or pass --categorical {}.",
                       at(first_word_), numbers_, printable(column_.name));
  }
  if (!words_.empty()) return "";
  if (first_infinity_.line > 0) return at(first_infinity_) + " is infinite. Correct it, or leave the cell empty.";
  if (first_ambiguous_.line == 0) return "";
  return at(first_ambiguous_) +
         " could have a decimal mark or a thousands separator. Pass --decimal point or --decimal comma.";
}

void ColumnBuilder::encode_levels() {
  for (double& value : column_.values) {
    if (!std::isnan(value)) value = static_cast<double>(level_of(fmt::format("{}", value)));
  }
  for (const auto& [row, level] : words_) column_.values[row] = static_cast<double>(level);
  std::vector<std::string> sorted = sorted_levels(column_.levels);
  Numbers position(sorted.size());
  for (std::size_t i = 0; i < sorted.size(); ++i) position[level_of(sorted[i])] = static_cast<double>(i);
  for (double& value : column_.values) {
    if (!std::isnan(value)) value = position[static_cast<Index>(value)];
  }
  column_.levels = std::move(sorted);
}

Column ColumnBuilder::finish(const std::string& source) && {
  column_.fault = fault(source);
  if (!column_.fault.empty()) column_.levels.clear();
  if (!column_.levels.empty()) encode_levels();
  return std::move(column_);
}

}  // namespace lariat

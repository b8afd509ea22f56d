#include "data/types/raw_column.hpp"

#include <charconv>
#include <utility>

#include <fast_float/fast_float.h>
#include "base/text/text.hpp"
#include "base/text/unicode.hpp"
#include "data/types/quantity.hpp"

namespace lariat {

namespace {

bool read_plain(std::string_view cell, double& value) {
  const auto [end, error] = fast_float::from_chars(cell.data(), cell.data() + cell.size(), value);
  return error == std::errc() && end == cell.data() + cell.size() && std::isfinite(value);
}

}  // namespace

void RawColumn::add(std::string_view cell) {
  double value = 0;
  const bool is_plain = read_plain(cell, value);
  const bool point_is_odd =
      style.decimal == Decimal::comma || (style.decimal == Decimal::automatic && style.points_are_ambiguous);
  if (!is_plain || as_text_) return add_unusual(trim(cell));
  if ((point_is_odd || !has_marks) && cell.find('.') != std::string_view::npos) return add_unusual(cell);
  values.push_back(value);
  __builtin_prefetch(values.data() + values.size() + 8,
                     1);  // Rows go across more columns than the processor can follow.
}

void RawColumn::add(double number) {
  if (as_text_ && !std::isnan(number)) {
    has_unwritten_numbers = true;
    return add_word(fmt::format("{}", number));
  }
  has_marks = true;
  values.push_back(number);
}

void RawColumn::add_unusual(std::string_view trimmed) {
  if (known_.contains(trimmed)) return add_word(trimmed);
  if (trimmed == "NA") na_rows.push_back(rows());
  if (is_missing(trimmed)) return values.push_back(kNaN);
  const std::optional<double> number = as_text_ ? std::nullopt : parse_number(trimmed, style.decimal);
  if (!number) return add_word(trimmed);
  has_marks = has_marks || trimmed.find_first_of(".,") != std::string_view::npos;
  if (!first_ambiguous && style.decimal == Decimal::automatic &&
      (style.points_are_ambiguous || trimmed.find(',') != std::string_view::npos) &&
      parse_number(trimmed, Decimal::comma).value_or(*number) != *number) {
    first_ambiguous = {rows(), std::string(trimmed)};
  }
  values.push_back(*number);
}

Index RawColumn::spelling_of(std::string_view word) {
  auto entry = known_.find(word);
  if (entry == known_.end()) {
    entry = known_.emplace(word, std::ssize(spellings)).first;
    spelling_bytes_ += 300 + 4 * spellings.emplace_back(word).size();
  }
  return entry->second;
}

void RawColumn::add_word(std::string_view word) {
  words.push_back({rows(), spelling_of(word)});
  values.push_back(kNaN);
}

void RawColumn::declare(const Names& levels) {
  for (const std::string& level : levels) {
    if (!trim(level).empty()) spelling_of(trim(level));
  }
  declared = std::ssize(spellings);
}

Index RawColumn::blank(const Names& codes) {
  if (codes.empty()) return 0;
  Names keys;
  Numbers numbers;
  for (const std::string& code : codes) {
    keys.push_back(folded(code));
    if (const std::optional<double> number = parse_number(code, Decimal::point)) numbers.push_back(*number);
  }
  if (std::ranges::count(keys, "na") > 0) na_rows.clear();
  const auto is_code = [&](double value) { return std::ranges::count(numbers, value) > 0; };
  std::vector<bool> blanked;
  for (const std::string& spelling : spellings) {
    const std::optional<Quantity> quantity = parse_quantity(spelling, style.decimal);
    const bool is_amount = quantity && (quantity->unit.empty() || is_known_unit(quantity->unit));
    blanked.push_back(std::ranges::count(keys, folded(spelling)) > 0 || (is_amount && is_code(quantity->value)));
  }
  const Index count = std::ranges::count_if(values, is_code);
  std::ranges::replace_if(values, is_code, kNaN);
  return count + static_cast<Index>(std::erase_if(words, [&](Word word) { return blanked[word.spelling]; }));
}

void RawColumn::blank_word(std::string_view word) {
  std::erase_if(words, [&](Word own) { return spellings[own.spelling] == word; });
}

void RawColumn::revive_na() {
  for (const Index row : std::exchange(na_rows, {})) words.push_back({row, spelling_of("NA")});
  std::ranges::sort(words, {}, &Word::row);
}

void RawColumn::keep(Range kept) {
  values.resize(kept.last);
  values.erase(values.begin(), values.begin() + kept.first);
  std::erase_if(words, [&](Word word) { return !kept.contains(word.row); });
  for (Word& word : words) word.row -= kept.first;
  std::erase_if(na_rows, [&](Index row) { return !kept.contains(row); });
  for (Index& row : na_rows) row -= kept.first;
  if (first_ambiguous.row >= kept.last) first_ambiguous = {};
  if (first_ambiguous) first_ambiguous.row = std::max<Index>(0, first_ambiguous.row - kept.first);
}

bool RawColumn::is_empty() const {
  return words.empty() && std::ranges::all_of(values, [](double value) { return std::isnan(value); });
}

Indices RawColumn::counts() const {
  Indices found(spellings.size());
  for (const Word word : words) ++found[word.spelling];
  return found;
}

}  // namespace lariat

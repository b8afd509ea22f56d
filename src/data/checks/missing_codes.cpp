#include "data/checks/missing_codes.hpp"

#include "base/text/text.hpp"
#include "data/checks/extent.hpp"
#include "data/types/column_names.hpp"

namespace lariat {
namespace {

constexpr Index kLeastOtherValues = 5;

// 9, 99, -999, 999.9 and so on.
bool is_all_nines(double value) {
  const double size = std::abs(value), shortfall = std::pow(10, std::ceil(std::log10(size))) - size;
  return size > 8.5 && size < 1e10 && (shortfall == 1 || (size > 99 && shortfall > 0 && shortfall < 0.1001));
}

// Also 98, 997, 888 and -77, with which surveys tell one kind of gap from another.
bool looks_like_code(double value) {
  const double size = std::abs(value);
  if (is_all_nines(size)) return true;
  if (size < 77 || size > 1e10 || !is_whole(size)) return false;
  const double nines = std::pow(10, std::ceil(std::log10(size))) - 1;
  return (size < nines && nines - size <= 2) ||
         ((nines > 99 || value < 0) && (size == nines / 9 * 8 || size == nines / 9 * 7));
}

bool is_well_known_code(double value) { return value < -9 && looks_like_code(value); }

// A lone -9 or -99 just under the other values could be one of them.
Numbers negative_codes_in(const Numbers& values) {
  std::map<double, Index> counts;
  Extent rest;
  for (const double value : values) {
    if (value >= 0) rest.add(value);
    if (!(value < 0)) continue;
    if (!is_well_known_code(value) && value != -9 && value != -8 && value != -7) return {};
    ++counts[value];
  }
  if (counts.empty() || rest.count < kLeastOtherValues || rest.width() == 0) return {};
  const auto [lowest, count] = *counts.begin();
  if (lowest > -9 || (lowest > -100 && count == 1 && rest.distance(lowest) < rest.width())) return {};
  Numbers codes;
  for (const auto& entry : counts) codes.push_back(entry.first);
  return codes;
}

// New rows may be too few to show their own range, so that of the training rows decides.
Numbers codes_in(const Column& column, const ReadPlan& plan) {
  if (!column.levels.empty() || !column.fault.empty() || reading_of(column).type != ColumnType::number) return {};
  if (!plan.is_for_new_rows()) return negative_codes_in(column.values);
  const auto stored = plan.stored.find(column.name);
  if (stored == plan.stored.end() || !stored->second.is_nonnegative) return {};
  Numbers codes;
  for (const double value : column.values) {
    if (is_well_known_code(value) && std::ranges::count(codes, value) == 0) codes.push_back(value);
  }
  return codes;
}

void blank_codes(Column& column, const Numbers& codes, Names& na) {
  Names words;
  for (const double code : codes) {
    std::ranges::replace(column.values, code, kNaN);
    na.push_back(column.name + "=" + words.emplace_back(fmt::format("{}", code)));
  }
  ColumnOrigin origin = column.origin ? *column.origin : ColumnOrigin();
  origin.note = fmt::format("In column {}, {} is taken as missing. If it is a value, pass `as-is {}`.{}{}",
                            in_quotes(column.name), joined(words, " or "), printable(column.name),
                            origin.note.empty() ? "" : " ", origin.note);
  column.origin = std::make_shared<const ColumnOrigin>(std::move(origin));
}

// Other codes beside it, such as 998 beside 999, are not among the values that it must be far from.
bool is_likely_code(const Column& column, const Indices& rows, double code, Index among) {
  constexpr Index kManyColumns = 100, kRecurs = 3;
  constexpr double kTopOfScale = 5;
  Extent rest;
  Index count = 0;
  bool is_scale = true;
  for (const Index row : rows) {
    const double value = column.values[row];
    count += value == code ? 1 : 0;
    if (std::isnan(value) || (std::abs(value / code - 1) < 0.25 && looks_like_code(value))) continue;
    rest.add(value);
    is_scale = is_scale && is_whole(value) && value >= 0 && value <= kTopOfScale;
  }
  const bool is_common = code > 0 && code < 100 && 4 * rest.count < 3 * std::ssize(rows);  // As the year 99 may be
  if (rest.count < kLeastOtherValues || rest.width() == 0 || is_common) return false;
  if (count < kRecurs && (among > kManyColumns || !is_all_nines(code))) return false;
  if (code == 9 && is_scale && count >= kRecurs) return true;
  return rest.distance(code) > (std::abs(code) < 10 ? 3 : 1) * rest.width() || (code < 0 && rest.low >= 0);
}

}  // namespace

std::optional<Table> with_codes_as_gaps(const Table& table, const ReadPlan& plan) {
  const Names names = column_names(table);
  Names as_is = plan.settings.literal ? names : Names();
  for (const std::string& name : plan.settings.as_is)
    as_is.push_back(names[find_name(names, name, "`as-is`", table.source)]);
  std::map<Index, Numbers> found;
  for (Index j = 0; j < std::ssize(names); ++j) {
    Numbers codes = codes_in(table.columns[j], plan);
    if (!codes.empty() && std::ranges::count(as_is, names[j]) == 0) found[j] = std::move(codes);
  }
  if (found.empty() && as_is.empty()) return std::nullopt;
  Table blanked = table;
  TableOrigin origin = origin_of(table);
  origin.as_is = as_is;
  for (const auto& [j, codes] : found) blank_codes(blanked.columns[j], codes, origin.na);
  blanked.origin = std::make_shared<const TableOrigin>(std::move(origin));
  return blanked;
}

double suspected_code_in(const Column& column) {
  if (const Numbers codes = negative_codes_in(column.values); !codes.empty()) return codes[0];
  Extent all;
  for (const double value : column.values) all.add(value);
  for (const double value : {all.low, all.high}) {
    if (looks_like_code(value) && is_likely_code(column, up_to(all.count), value, 1)) return value;
  }
  return kNaN;
}

void refuse_likely_code(const Table& table, const Column& column, const Indices& rows, double value, Index among) {
  if (!looks_like_code(value) || reading_of(column).type != ColumnType::number ||
      std::ranges::count(origin_of(table).as_is, column.name) > 0 || !is_likely_code(column, rows, value, among))
    return;
  const Index row = std::ranges::find(column.values, value) - column.values.begin();
  const std::string place = row < std::ssize(column.values)
                                ? place_of(table, row, column)
                                : fmt::format("{}, column {}", table.source, in_quotes(column.name));
  throw InputError(
      fmt::format("{0}: {1} is far from the other values, and may be a code for a missing one. If so, pass `na "
                  "{2}={1}`. If it is a value, pass `as-is {2}`.",
                  place, value, printable(column.name)));
}

}  // namespace lariat

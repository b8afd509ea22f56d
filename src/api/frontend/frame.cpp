#include "api/frontend/frame.hpp"

#include <set>

#include "base/text/text.hpp"
#include "data/checks/missing_codes.hpp"
#include "data/files/sparse_table.hpp"
#include "data/types/dates.hpp"
#include "data/types/levels.hpp"

namespace lariat {

Frame::Frame(std::string source, bool is_data_frame) : table_{std::move(source), {}}, is_data_frame_(is_data_frame) {}

void Frame::add_numbers(const std::string& name, Numbers values) {
  table_.columns.push_back({name, std::move(values)});
}

void Frame::add_text(const std::string& name, Numbers codes, Names labels, bool is_category) {
  const auto count = static_cast<double>(labels.size());
  std::ranges::replace_if(
      codes, [&](double code) { return !(code >= 0 && code < count); }, kNaN);
  table_.columns.push_back({name, std::move(codes), std::move(labels)});
  if (is_category) categories_.push_back(name);
}

void Frame::add_dates(const std::string& name, std::span<const double> days) {
  std::map<double, double> known;
  Numbers codes;
  Names labels;
  for (const double day : days) {
    if (std::isnan(day)) {
      codes.push_back(kNaN);
      continue;
    }
    const auto [entry, is_new] = known.try_emplace(day, static_cast<double>(labels.size()));
    if (is_new) labels.push_back(std::isfinite(day) ? iso_date(day) : "");
    require(!labels.back().empty(), "{}, row {}, column {}: the date is outside the years 1000 to 9999.", table_.source,
            codes.size() + 1, in_quotes(name));
    codes.push_back(entry->second);
  }
  add_text(name, std::move(codes), std::move(labels), false);
}

// In strips, so that a matrix stored by rows is read from the cache.
void Frame::add_matrix(const Names& names, const double* values, Index rows, Index row_step, Index column_step) {
  constexpr Index kStrip = 128;
  const Index first = std::ssize(table_.columns);
  for (const std::string& name : names) table_.columns.push_back({name, Numbers(rows)});
  for (Index k = 0; k < blocks_of(rows, kStrip); ++k) {
    const Range strip = Range{0, rows}.block(k, kStrip);
    for (Index j = 0; j < std::ssize(names); ++j) {
      for (Index i = strip.first; i < strip.last; ++i)
        table_.columns[first + j].values[i] = values[i * row_step + j * column_step];
    }
  }
}

void Frame::add_sparse(const Names& names, Index rows, bool by_rows, std::span<const double> starts,
                       std::span<const double> places, std::span<const double> values) {
  table_ = table_of_compressed(table_.source, rows, std::ssize(names), by_rows, starts, places, values, names);
}

std::shared_ptr<const Table> Frame::finish() {
  require(!table_.columns.empty(), "{} has no columns.", table_.source);
  std::set<std::string_view> seen;
  for (const Column& column : table_.columns) {
    require(seen.insert(column.name).second, "{}: two columns are called {}. Rename one.", table_.source,
            in_quotes(column.name));
    require(sparse_place(table_, column) >= 0 || std::ssize(column.values) == count_rows(table_),
            "{} has {}, but {} has {}.", table_.source, count_of(count_rows(table_), "row"), in_quotes(column.name),
            column.values.size());
  }
  TableOrigin origin = origin_of(table_);
  origin.untyped = is_data_frame_ ? TableOrigin::Untyped::all : TableOrigin::Untyped::text;
  origin.categories = std::move(categories_);
  origin.unordered = std::move(unordered_);
  origin.named = std::move(named_);
  origin.formula = std::move(formula_);
  table_.origin = std::make_shared<const TableOrigin>(std::move(origin));
  return std::make_shared<const Table>(std::move(table_));
}

double suspected_code(Numbers values) { return suspected_code_in({"", std::move(values)}); }

Numbers sorted_places(const Names& labels) {
  RawColumn raw("", {}, true);
  for (const std::string& label : labels) raw.add_word(trim(label));
  Names ignored;
  return as_levels(raw, Merging::none, ignored).values;
}

}  // namespace lariat

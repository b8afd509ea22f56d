#include "data/encoding/derived_columns.hpp"

#include <boost/algorithm/string/replace.hpp>

#include <fmt/ranges.h>
#include <boost/algorithm/string/split.hpp>
#include "base/text/text.hpp"
#include "data/encoding/baselines.hpp"
#include "data/encoding/new_rows.hpp"
#include "data/text/cell.hpp"
#include "data/types/column_names.hpp"

namespace lariat {
namespace {

using Parts = std::vector<const Column*>;

const Column& numbers_in(const Table& table, const Column& column, const DerivedColumn& made) {
  require(column.levels.empty(), "{}: {} needs numbers, but {} is text.", table.source, in_quotes(made.name),
          in_quotes(column.name));
  return column;
}

Column function_of(const Table& table, const Column& column, const DerivedColumn& made) {
  const std::string& function = made.details[0];
  if (function == "factor") return as_category(column);
  const double exponent = parse_number(function.substr(1), Decimal::point).value_or(kNaN);
  Column out{"", numbers_in(table, column, made).values};
  for (Index row = 0; row < std::ssize(out.values); ++row) {
    const double value = out.values[row];
    out.values[row] = function == "log"    ? std::log(value)
                      : function == "sqrt" ? std::sqrt(value)
                                           : std::pow(value, exponent);
    if (!std::isnan(value) && !std::isfinite(out.values[row]))
      throw InputError(fmt::format("{}: {} has no {}.", place_of(table, row, column), value,
                                   function.starts_with('^') ? "power " + function.substr(1) : function));
  }
  return out;
}

// The numbers are p_0, and then a and b for each step of b_k p_k = (x - a_k) p_(k-1) - b_(k-1) p_(k-2).
Terms polynomial_at(const Terms& x, const Numbers& recurrence) {
  Terms before = 0 * x, now = before + recurrence[0];
  for (std::size_t k = 1; k + 1 < recurrence.size(); k += 2)
    before = std::exchange(now, Terms(((x - recurrence[k]) * now - recurrence[k - 1] * before) / recurrence[k + 1]));
  return now;
}

Column polynomial_of(const Table& table, const Column& column, const DerivedColumn& made) {
  Names words;
  Numbers recurrence;
  for (const std::string& word : boost::split(words, made.details[0], [](char letter) { return letter == ' '; }))
    recurrence.push_back(parse_number(word, Decimal::point).value_or(kNaN));
  return {"", numbers_of(polynomial_at(as_vector(numbers_in(table, column, made).values), recurrence))};
}

// A level that training did not have leaves the product missing.
Column arithmetic_of(const Table& table, const Parts& parts, const DerivedColumn& made, const Derivation& derivation,
                     bool case_sensitive) {
  const bool adds = made.kind == DerivedColumn::Kind::sum;
  Terms out = Terms::Constant(std::ssize(parts[0]->values), adds ? 0 : 1);
  for (std::size_t k = 0; k < parts.size(); ++k) {
    if (adds || made.details[k].empty()) {
      const Terms values = as_vector(numbers_in(table, *parts[k], made).values);
      out = adds ? Terms(out + values) : Terms(out * values);
      continue;
    }
    const Names& levels = std::ranges::find(derivation.sources, made.parts[k], &SourceColumn::name)->levels;
    const auto own = static_cast<double>(std::ranges::find(levels, made.details[k]) - levels.begin());
    out *= as_vector(match_labels(*parts[k], levels, case_sensitive)).array().unaryExpr([&](double code) {
      return code == own ? 1 : code >= 0 ? 0 : kNaN;
    });
  }
  return {"", numbers_of(out)};
}

// So that ("a:b", "c") and ("a", "b:c") do not spell the same.
std::string guarded(const std::string& label, const std::string& quote) {
  if (quote.empty() || label.find_first_of(":" + quote) == std::string::npos) return label;
  return quote + boost::replace_all_copy(label, quote, quote + quote) + quote;
}

Column combination_of(const Parts& parts, const std::string& quote = "") {
  Column out{"", Numbers(parts[0]->values.size(), kNaN)};
  std::map<Numbers, Indices> rows;
  for (Index row = 0; row < std::ssize(out.values); ++row) {
    Numbers key;
    for (const Column* part : parts) key.push_back(part->values[row]);
    if (!as_vector(key).hasNaN()) rows[key].push_back(row);
  }
  for (const auto& [key, own] : rows) {
    Names labels;
    for (std::size_t k = 0; k < key.size(); ++k) labels.push_back(guarded(label_of(*parts[k], key[k]), quote));
    for (const Index row : own) out.values[row] = static_cast<double>(out.levels.size());
    out.levels.push_back(joined(labels, ":"));
  }
  return out;
}

// A label that training had is spelt as it was then.
Column combination_as_trained(const Parts& parts, const DerivedColumn& made, const Derivation& derivation,
                              bool case_sensitive) {
  std::vector<Column> spelt;
  for (std::size_t k = 0; k < parts.size(); ++k) {
    const Names& trained = std::ranges::find(derivation.sources, made.parts[k], &SourceColumn::name)->levels;
    const Numbers codes = match_labels(*parts[k], trained, case_sensitive);
    Column& own = spelt.emplace_back(as_category(*parts[k]));
    for (std::size_t row = 0; row < codes.size(); ++row) {
      if (codes[row] >= 0) own.levels[static_cast<Index>(own.values[row])] = trained[static_cast<Index>(codes[row])];
    }
  }
  Parts own;
  for (const Column& column : spelt) own.push_back(&column);
  Column out = combination_of(own, made.details[0]);
  out.origin = std::make_shared<const ColumnOrigin>(ColumnOrigin{{.type = ColumnType::category, .is_exact = true}});
  return out;
}

// Empty unless the table has them all.
Parts inputs_of(const Table& table, const DerivedColumn& made) {
  const Names names = column_names(table);
  Parts parts;
  for (const std::string& name : made.parts) {
    const std::optional<Index> j = match_name(names, name);
    if (!j) return {};
    require(table.columns[*j].fault.empty(), "{}", table.columns[*j].fault);
    parts.push_back(&table.columns[*j]);
  }
  return parts;
}

void append(Table& table, const Parts& parts, const DerivedColumn& made, const Derivation& derivation,
            bool case_sensitive) {
  Column column = made.kind == DerivedColumn::Kind::function     ? function_of(table, *parts[0], made)
                  : made.kind == DerivedColumn::Kind::polynomial ? polynomial_of(table, *parts[0], made)
                  : made.kind == DerivedColumn::Kind::combination
                      ? combination_as_trained(parts, made, derivation, case_sensitive)
                      : arithmetic_of(table, parts, made, derivation, case_sensitive);
  column.name = made.name;
  std::erase_if(table.columns, [&](const Column& other) { return other.name == made.name; });
  table.columns.push_back(std::move(column));
}

}  // namespace

void describe(Fields& fields, DerivedColumn& column) {
  fields("name", column.name);
  fields("kind", column.kind);
  fields("parts", column.parts);
  fields("details", column.details);
}

void describe(Fields& fields, SourceColumn& column) {
  fields("name", column.name);
  fields("type", column.reading.type);
  fields("unit", column.reading.unit);
  fields("order", column.reading.order);
  fields("levels", column.levels);
}

void describe(Fields& fields, Derivation& derivation) {
  fields("columns", derivation.columns);
  fields("sources", derivation.sources);
  for (const DerivedColumn& column : fields.loading() ? std::span(derivation.columns) : std::span<DerivedColumn>()) {
    const auto is_known = [&](const std::string& part) {
      return std::ranges::count(derivation.sources, part, &SourceColumn::name) > 0;
    };
    require(!column.parts.empty() && column.details.size() == column.parts.size() &&
                std::ranges::all_of(column.parts, is_known),
            "the stored formula has the wrong shape");
  }
}

bool Derivation::makes(const std::string& name) const {
  return std::ranges::count(columns, name, &DerivedColumn::name) > 0;
}

Names Derivation::raw_sources_of(const std::string& name) const {
  Names raw{name};
  for (auto made = columns.rbegin(); made != columns.rend(); ++made) {
    if (std::erase(raw, made->name) > 0) raw.insert(raw.end(), made->parts.begin(), made->parts.end());
  }
  return raw;
}

void derive(Table& table, Derivation& derivation, const DerivedColumn& column) {
  if (derivation.makes(column.name)) return;
  require(std::ranges::count(table.columns, column.name, &Column::name) == 0,
          "{} has a column {} already, and the formula would make another. Rename it.", table.source,
          in_quotes(column.name));
  const Parts parts = inputs_of(table, column);
  for (const Column* part : parts) {
    if (std::ranges::count(derivation.sources, part->name, &SourceColumn::name) == 0)
      derivation.sources.push_back({part->name, reading_of(*part), part->levels});
  }
  derivation.columns.push_back(column);
  derivation.columns.back().details.resize(parts.size());
  append(table, parts, derivation.columns.back(), derivation, origin_of(table).case_sensitive);
}

Table with_derived_columns(Table table, const Derivation& derivation, bool case_sensitive) {
  for (const DerivedColumn& made : derivation.columns) {
    if (const Parts parts = inputs_of(table, made); !parts.empty())
      append(table, parts, made, derivation, case_sensitive);
  }
  return table;
}

DerivedColumn polynomial_in(const Table& table, const Column& column, Index degree, const std::string& name) {
  DerivedColumn made{name, DerivedColumn::Kind::polynomial, {column.name}};
  require(column.fault.empty(), "{}", column.fault);
  const Indices rows =
      where(std::ssize(numbers_in(table, column, made).values), [&](Index i) { return !std::isnan(column.values[i]); });
  require(std::ssize(distinct_values(column, rows, degree + 1)) > degree,
          "{}: {} needs more different values than its degree.", table.source, in_quotes(name));
  const Terms x = as_vector(column.values)(rows);
  Numbers recurrence{1 / std::sqrt(static_cast<double>(x.size()))};
  for (Index k = 0; k < degree; ++k) {
    recurrence.insert(recurrence.end(), {(x * polynomial_at(x, recurrence).square()).sum(), 1});
    recurrence.back() = polynomial_at(x, recurrence).matrix().norm();
  }
  made.details = {fmt::format("{}", fmt::join(recurrence, " "))};
  return made;
}

Column as_category(const Column& column) {
  Column out = combination_of({&column});
  out.origin = std::make_shared<const ColumnOrigin>(
      ColumnOrigin{.reading = {.type = ColumnType::category, .is_exact = reading_of(column).is_exact},
                   .is_declared = true,
                   .declared_levels = column.origin ? column.origin->declared_levels : Names()});
  return out;
}

}  // namespace lariat

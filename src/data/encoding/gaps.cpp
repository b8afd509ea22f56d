#include "data/encoding/gaps.hpp"

#include <boost/algorithm/string/split.hpp>
#include <set>
#include "base/text/text.hpp"
#include "data/files/sparse_table.hpp"

namespace lariat {
namespace {

std::set<std::string> raw_sources(const Derivation& derivation, std::span<const Column* const> columns) {
  std::set<std::string> names;
  for (const Column* column : columns) {
    for (const std::string& name : derivation.raw_sources_of(column->name)) names.insert(name);
  }
  return names;
}

// R multiplies a formula's columns itself, and calls a product doseHigh:age. It has no parts if the name is not like
// that.
DerivedColumn product_named(const Table& table, const std::string& name) {
  DerivedColumn product{name, DerivedColumn::Kind::product, {}};
  Names pieces;
  for (const std::string& piece : boost::split(pieces, name, [](char letter) { return letter == ':'; })) {
    const auto found = std::ranges::find_if(table.columns, [&](const Column& column) {
      return column.levels.empty() ? column.name == piece
                                   : piece.starts_with(column.name) &&
                                         std::ranges::count(column.levels, piece.substr(column.name.size())) > 0;
    });
    if (pieces.size() < 2 || found == table.columns.end()) return {};
    product.parts.push_back(found->name);
    product.details.push_back(piece.substr(found->name.size()));
  }
  return product;
}

// Other contrasts than R's usual ones give the same names to other numbers.
bool is_that_product(const Table& table, const Column& column, const DerivedColumn& product) {
  Terms made = Terms::Ones(std::ssize(column.values));
  for (std::size_t k = 0; k < product.parts.size(); ++k) {
    const Column& part = *std::ranges::find(table.columns, product.parts[k], &Column::name);
    const auto level = static_cast<double>(std::ranges::find(part.levels, product.details[k]) - part.levels.begin());
    made *= part.levels.empty() ? Terms(as_vector(part.values))
                                : Terms((as_vector(part.values).array() == level).cast<double>());
  }
  return !product.parts.empty() && !((as_vector(column.values).array() - made).abs() > 1e-9 * made.abs()).any();
}

Derivation with_interpreters_products(const EncodedTable& data) {
  const Table& table = data.table();
  Derivation all{};
  for (const Column* column :
       origin_of(table).named.empty() ? std::vector<const Column*>() : data.selection().predictors) {
    const DerivedColumn product = product_named(table, column->name);
    if (data.encoding().derivation.makes(column->name) || !is_that_product(table, *column, product)) continue;
    all.columns.push_back(product);
    for (const std::string& part : product.parts) {
      const Column& source = *std::ranges::find(table.columns, part, &Column::name);
      all.sources.push_back({part, reading_of(source), source.levels});
    }
  }
  const Derivation& own = data.encoding().derivation;
  all.columns.insert(all.columns.end(), own.columns.begin(), own.columns.end());
  all.sources.insert(all.sources.end(), own.sources.begin(), own.sources.end());
  return all;
}

Indices rows_in_use(const Selection& chosen) {
  Indices rows = chosen.rows;
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
  return rows;
}

}  // namespace

void describe(Fields& fields, ColumnGaps& gaps) {
  fields("place", gaps.place);
  fields("rows", gaps.rows);
  fields("given", gaps.given);
}

void describe(Fields& fields, TableGaps& gaps) {
  fields("columns", gaps.columns);
  fields("derivation", gaps.derivation);
}

Indices TableGaps::incomplete_rows() const {
  std::vector<bool> has_gap;
  for (const ColumnGaps& own : columns) {
    has_gap.resize(std::max<std::size_t>(has_gap.size(), own.rows.back() + 1));
    for (const Index row : own.rows) has_gap[row] = true;
  }
  return where(std::ssize(has_gap), [&](Index row) { return has_gap[row]; });
}

// The columns keep their places, by which a selection follows them.
Table TableGaps::filled(Table table, const std::vector<Numbers>& values) const {
  for (std::size_t k = 0; k < columns.size(); ++k) {
    for (std::size_t i = 0; i < values[k].size(); ++i)
      table.columns[columns[k].place].values[columns[k].rows[i]] = values[k][i];
  }
  if (derivation.columns.empty()) return table;
  std::map<std::string, std::size_t> places;
  for (std::size_t j = 0; j < table.columns.size(); ++j) places[table.columns[j].name] = j;
  const bool case_sensitive = origin_of(table).case_sensitive;
  table = with_derived_columns(std::move(table), derivation, case_sensitive);
  std::ranges::sort(table.columns, {}, [&](const Column& column) { return places.at(column.name); });
  return table;
}

Table TableGaps::emptied(Table table) const {
  std::vector<Numbers> values;
  for (const ColumnGaps& own : columns) values.emplace_back(own.rows.size(), kNaN);
  return filled(std::move(table), values);
}

TableGaps find_gaps(const EncodedTable& data) {
  const Table& table = data.table();
  const Selection& chosen = data.selection();
  if (!chosen.imputes && chosen.of_groups.empty()) return {};
  TableGaps gaps{{}, with_interpreters_products(data)};
  const std::set<std::string> of_predictors = raw_sources(gaps.derivation, chosen.predictors),
                              of_groups = raw_sources(gaps.derivation, chosen.of_groups);
  const Indices used = rows_in_use(chosen);
  for (Index j = 0; j < std::ssize(table.columns); ++j) {
    const Column& column = table.columns[j];
    if (!of_predictors.contains(column.name) && !of_groups.contains(column.name)) continue;
    Indices rows;
    std::ranges::copy_if(used, std::back_inserter(rows), [&](Index row) { return std::isnan(column.values[row]); });
    const bool suits_indicator = 2 * rows.size() > used.size() || is_constant(column, used);
    if (!rows.empty() && rows.size() < used.size() && (!suits_indicator || of_groups.contains(column.name)))
      gaps.columns.push_back({j, std::move(rows)});
  }
  return gaps;
}

TableGaps find_gaps(const EncodedTable& data, const TableGaps& given) {
  const Selection& chosen = data.selection();
  TableGaps gaps{{}, data.encoding().derivation};
  std::set<std::string> sources = raw_sources(gaps.derivation, chosen.predictors);
  sources.merge(raw_sources(gaps.derivation, chosen.of_groups));
  for (const ColumnGaps& own : given.columns) {
    const Indices kept =
        where(std::ssize(own.rows), [&](Index k) { return std::ranges::binary_search(chosen.rows, own.rows[k]); });
    if (kept.empty() || !sources.contains(data.table().columns[own.place].name)) continue;
    require(!own.given(Eigen::indexing::all, kept).hasNaN(),
            "column {} is missing in only some of the `completed-tables`.",
            in_quotes(data.table().columns[own.place].name));
    gaps.columns.push_back({own.place, {}, own.given(Eigen::indexing::all, kept)});
    for (const Index k : kept) gaps.columns.back().rows.push_back(own.rows[k]);
  }
  return gaps;
}

Table first_of_tables(const Table& all, Index count, TableGaps& given) {
  require(!origin_of(all).sparse && !origin_of(all).genotypes, "`completed-tables` needs a plain table.");
  const Index rows = count_rows(all) / count;
  require(rows * count == count_rows(all), "{} has {}, which do not make {} `completed-tables` of one length.",
          all.source, count_of(count_rows(all), "row"), count);
  Table first{all.source, {}, all.notes, all.origin};
  for (const Column& column : all.columns) {
    Column& own = first.columns.emplace_back(column);
    if (std::ssize(column.values) != rows * count) continue;
    own.values.resize(rows);
    const auto values = as_matrix(column.values.data(), count, rows);
    const Indices differing = where(rows, [&](Index i) {
      return (values.col(i).array() != values(0, i)).any() && !values.col(i).array().isNaN().all();
    });
    for (const Index row : differing) own.values[row] = kNaN;
    if (!differing.empty())
      given.columns.push_back({std::ssize(first.columns) - 1, differing, values(Eigen::indexing::all, differing)});
  }
  return first;
}

}  // namespace lariat

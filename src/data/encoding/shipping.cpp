// An encoded table as it goes to another rank: the values and their parts in the model, without what only the reader
// and the messages need.
#include "data/encoding/encoded_table.hpp"

namespace lariat {
namespace {

struct ShippedColumn {
  Column column;
  bool is_exact = false;
};

void describe(Fields& fields, ShippedColumn& shipped) {
  fields("name", shipped.column.name);
  fields("values", shipped.column.values);
  fields("levels", shipped.column.levels);
  fields("is_exact", shipped.is_exact);
}

void describe_table(Fields& fields, std::shared_ptr<const Table>& table) {
  TableOrigin origin = table ? origin_of(*table) : TableOrigin();
  std::vector<ShippedColumn> columns;
  for (const Column& column : table ? std::span(table->columns) : std::span<const Column>())
    columns.push_back({column, reading_of(column).is_exact});
  fields("columns", columns);
  fields("case_sensitive", origin.case_sensitive);
  fields("named", origin.named);
  fields("sparse", origin.sparse);
  if (!fields.loading()) return;
  Table arrived{.origin = std::make_shared<const TableOrigin>(std::move(origin))};
  for (auto& [column, is_exact] : columns) {
    Reading reading = reading_of(column);
    reading.is_exact = is_exact;
    arrived.columns.emplace_back(std::move(column)).origin =
        std::make_shared<const ColumnOrigin>(ColumnOrigin{reading});
  }
  table = std::make_shared<const Table>(std::move(arrived));
}

// Each pointer goes as its column's place, or -1.
void describe_roles(Fields& fields, const Table& table, Selection& chosen) {
  Indices sizes, places, with_baselines;
  Numbers baselines;
  const std::array lists{&chosen.predictors, &chosen.of_groups, &chosen.sparse_predictors, &chosen.as_read};
  const auto place_of_column = [&](const Column* column) {
    return column != nullptr ? column - table.columns.data() : -1;
  };
  for (const auto* list : lists) sizes.push_back(std::ssize(*list));
  chosen.for_each_column([&](const Column* column) { places.push_back(place_of_column(column)); });
  for (const auto& [column, level] : chosen.baselines) {
    with_baselines.push_back(place_of_column(column));
    baselines.push_back(level);
  }
  fields("sizes", sizes);
  fields("places", places);
  fields("with_baselines", with_baselines);
  fields("baselines", baselines);
  if (!fields.loading()) return;
  for (std::size_t k = 0; k < lists.size(); ++k) lists[k]->resize(sizes[k]);
  auto place = places.begin();
  chosen.for_each_column([&](const Column*& column) {
    column = *place < 0 ? nullptr : &table.columns[*place];
    ++place;
  });
  for (std::size_t k = 0; k < baselines.size(); ++k) chosen.baselines[&table.columns[with_baselines[k]]] = baselines[k];
}

}  // namespace

void EncodedTable::describe_sources(Fields& fields) {
  describe_table(fields, table_);
  describe_roles(fields, *table_, selection_);
  fields("rows", selection_.rows);
  fields("imputes", selection_.imputes);
  fields("row_weights", selection_.row_weights);
  fields("row_groups", selection_.row_groups);
  fields("outcomes", selection_.outcomes);
  fields("weighting", selection_.weighting);
  fields("encoding", encoding_);
  fields("named_terms", named_);
  fields("unpenalized", unpenalized_);
  fields("treatments", treatments_);
}

}  // namespace lariat

// The cells of a table that are imputed, and how a completed table is made from their values.
#pragma once

#include "data/encoding/encoded_table.hpp"

namespace lariat {

struct ColumnGaps {
  Index place = 0;    ///< Of the column in the table
  Indices rows;       ///< Of the table, rising
  Matrix given = {};  ///< Where they were imputed elsewhere: a row for each completed table
};

struct TableGaps {
  std::vector<ColumnGaps> columns;
  /// What is made again once they are filled: a formula's columns, whether Lariat or R first made them.
  Derivation derivation;

  bool are_given() const { return !columns.empty() && columns[0].given.size() > 0; }
  /// Those of the table that have any, rising.
  Indices incomplete_rows() const;
  /// A copy of the table with these values, one list for each of the columns.
  Table filled(Table table, const std::vector<Numbers>& values) const;
  /// The same with NaN.
  Table emptied(Table table) const;
};

void describe(Fields& fields, TableGaps& gaps);

/// Those in the rows that a model uses, and in the data's own columns from which its terms are made. A column that is
/// mostly missing, or has only one value, keeps its gaps and gets an indicator.
TableGaps find_gaps(const EncodedTable& data);
/// The same, among those that came with their values.
TableGaps find_gaps(const EncodedTable& data, const TableGaps& given);

/// Of `count` completed tables, one after another: the first, with a gap wherever they differ.
Table first_of_tables(const Table& all, Index count, TableGaps& given);

}  // namespace lariat

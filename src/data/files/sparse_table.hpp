// Tables whose first columns are a sparse matrix.
#pragma once

#include "data/origin.hpp"
#include "matrix/sparse.hpp"

namespace lariat {

/// Gathers a matrix's entries in any order. Those given twice add up.
class SparseEntries {
 public:
  explicit SparseEntries(std::string source) : source_(std::move(source)) {}

  /// Counted from 0. Throws InputError for a value that is not finite.
  void add(Index row, Index column, double value);
  /// Every entry must lie in `columns`. Without `names`, those are V and their number, counted from `first_number`.
  Table finish(Index rows, Range columns, const Names& names, Index first_number = 1) &&;

 private:
  std::string source_;
  std::vector<Eigen::Triplet<double>> entries_;
};

/// As SciPy, R and AnnData compress a matrix: line k holds `places` and `values` from starts[k] to starts[k + 1].
Table table_of_compressed(const std::string& source, Index rows, Index columns, bool by_rows,
                          std::span<const double> starts, std::span<const double> places,
                          std::span<const double> values, const Names& names);

/// Its position in the sparse matrix, or -1 for a column that holds its own values.
Index sparse_place(const Table& table, const Column& column);
Index count_rows(const Table& table);

/// Gives these columns values of their own, if they are sparse.
void fill_in(Table& table, const Names& names);
void fill_in_all(Table& table);

/// Adds the columns of `beside`. A matrix that has its rows as columns is turned.
void join_columns(Table& table, Table beside);

}  // namespace lariat

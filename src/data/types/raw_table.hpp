// A table as any format gives it, and its way to typed columns.
#pragma once

#include "data/origin.hpp"
#include "data/types/raw_column.hpp"

namespace lariat {

inline constexpr Index kMaxColumns = 1'000'000;

class RawTable {
 public:
  /// A name is empty where the header has none.
  RawTable(std::string called, const Names& names, NumberStyle style, const ReadPlan& plan);

  /// Whether the first column has no name, as R and pandas write their row labels.
  bool has_row_labels() const { return columns[0].name.empty() || columns[0].name == "Unnamed: 0"; }
  /// Makes the cells that --na names missing.
  void apply_codes();
  /// With its type.
  Column take_column(std::size_t j);
  /// Applies the codes for missing values, leaves out rows of totals, and gives each column its type.
  Table finish() &&;

  std::string source;
  std::vector<RawColumn> columns;
  TableOrigin origin;
  Names notes;

 private:
  void drop_summary_rows();
  void take_row_labels();
  void find_na_levels();

  const ReadPlan& plan_;
  std::vector<bool> is_declared_;
};

}  // namespace lariat

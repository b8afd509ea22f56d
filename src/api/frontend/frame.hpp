// A table from an interpreter's memory. It needs only the public headers, as call.hpp does.
#pragma once

#include <span>

#include "lariat/table.hpp"

namespace lariat {

class Frame {
 public:
  /// The columns of a data frame get their types as a file's cells do. Those of a matrix are taken as they are.
  Frame(std::string source, bool is_data_frame);

  /// NaN is missing, here and below.
  void add_numbers(const std::string& name, std::vector<double> values);
  /// Each code is a position among the `labels`. A declared category has them in its own order, and stays a category
  /// even if they are numbers.
  void add_text(const std::string& name, std::vector<double> codes, std::vector<std::string> labels, bool is_category);
  /// The category's levels are merely listed, as those of a plain factor are, and imply no order.
  void mark_unordered(const std::string& name) { unordered_.push_back(name); }
  /// The caller asks for these columns as predictors, so none is left out as a key.
  void mark_named(std::vector<std::string> names) { named_ = std::move(names); }
  /// The formula that made the columns, which is only shown.
  void mark_formula(std::string text) { formula_ = std::move(text); }
  /// In days since 1970.
  void add_dates(const std::string& name, std::span<const double> days);
  /// Entry (i, j) is at values[i * row_step + j * column_step].
  void add_matrix(const std::vector<std::string>& names, const double* values, std::ptrdiff_t rows,
                  std::ptrdiff_t row_step, std::ptrdiff_t column_step);
  /// Compressed by rows or by columns, counted from 0. It must come first.
  void add_sparse(const std::vector<std::string>& names, std::ptrdiff_t rows, bool by_rows,
                  std::span<const double> starts, std::span<const double> places, std::span<const double> values);

  /// Throws InputError for columns that differ in length or share a name.
  std::shared_ptr<const Table> finish();

 private:
  Table table_;
  std::vector<std::string> categories_, unordered_, named_;
  std::string formula_;
  bool is_data_frame_;
};

/// The place of each label, from 0, when they are sorted as a category's levels are.
std::vector<double> sorted_places(const std::vector<std::string>& labels);

/// A number among these that may stand for a missing value, such as -999 or 99, or else NaN.
double suspected_code(std::vector<double> values);

}  // namespace lariat

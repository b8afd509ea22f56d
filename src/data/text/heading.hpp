// What stands above a table's rows: a title, the names of the columns, and their units.
#pragma once

#include <span>

#include "data/origin.hpp"

namespace lariat {

/// Trimmed cells.
using Row = Names;

/// A table's first rows, without blank ones or comments.
struct FirstRows {
  std::vector<Row> rows;
  Indices lines;
  /// The comments above them, cut into cells as they are.
  std::vector<Row> comments = {};
  std::string line_noun = "line";
};

struct Heading {
  std::size_t first_row = 0;  ///< Among the first rows
  Names names;                ///< One for each cell of a row. Empty where the header has none.
  Names notes;
};

Heading find_heading(const std::string& source, const FirstRows& first, const ReadPlan& plan);

/// The commonest number of cells, and the share of rows that have it.
std::pair<std::size_t, double> usual_width(const std::vector<Row>& rows);
Index count_numbers(const Row& row);
/// Whether the cell is a number, with or without a unit, or a date.
bool is_value(std::string_view trimmed);

}  // namespace lariat

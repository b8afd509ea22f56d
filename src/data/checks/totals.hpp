// Rows that sum up a table, and are no part of its data.
#pragma once

#include "data/types/raw_column.hpp"

namespace lariat {

/// Whether a cell is a label such as "Total" or "Average:".
bool names_a_summary(std::string_view cell);

/// The rows that are left without those of totals, means and the like at either end. They are known by their numbers,
/// in any language.
Range without_summary_rows(const std::vector<RawColumn>& columns);

}  // namespace lariat

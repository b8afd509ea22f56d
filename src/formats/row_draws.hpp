// What each draw says of each row of the table: its log likelihood, or a new response like it.
#pragma once

#include "formats/result_file.hpp"

namespace lariat {

enum class RowQuantity { log_likelihood, replicate };

/// Calls visit(chain, first draw, first row, values), where the values have a row for each draw. `contents` must have
/// the design, and `facts` are the result's.
void for_each_row_draw(const ResultFile& contents, const Values& facts, RowQuantity quantity,
                       const std::function<void(Index, Index, Index, const Matrix&)>& visit);

/// As the group that ArviZ expects.
void write_row_draws(std::int64_t file, const ResultFile& contents, const Values& facts, RowQuantity quantity);

}  // namespace lariat

// What each draw says of each row of the table: its log likelihood, or a new response like it.
#pragma once

#include "formats/result_file.hpp"
#include "results/predictor.hpp"

namespace lariat {

enum class RowQuantity { log_likelihood, replicate };

/// Calls visit(chain, first draw, first row, values), where the values have a row for each draw. `contents` must have
/// the design, and `facts` are the result's.
void for_each_row_draw(const ResultFile& contents, const Values& facts, RowQuantity quantity,
                       const std::function<void(Index, Index, Index, const Matrix&)>& visit);

std::string group_name_of(RowQuantity quantity);

/// The same for rows that the model has not seen, as one chain. A row without a response has no log likelihood.
Array new_row_draws(const Predictor& predictor, const ModelRows& rows, RowQuantity quantity, std::uint64_t seed);

/// As the group that ArviZ expects.
void write_row_draws(std::int64_t file, const ResultFile& contents, const Values& facts, RowQuantity quantity);

}  // namespace lariat

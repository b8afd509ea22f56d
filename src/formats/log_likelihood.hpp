// Each row's log likelihood under each draw, for leave-one-out comparison.
#pragma once

#include "model/design.hpp"
#include "results/draw_table.hpp"

namespace lariat {

/// Calls visit(chain, first draw within it, rows of the data, a row of their values for each draw).
void for_each_log_likelihood(const Design& design, const DrawTable& draws, double sigma,
                             const std::function<void(Index, Index, Range, const Matrix&)>& visit);

/// Writes the group "log_likelihood" into the open HDF5 file. `sigma` is for draws in which it was fixed.
void write_log_likelihood(std::int64_t file, const Design& design, const DrawTable& draws, double sigma);

}  // namespace lariat

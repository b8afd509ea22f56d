// Reading a whole table, and filling its gaps once. The model is settled and checked on that first completion.
#pragma once

#include "api/run.hpp"
#include "model/regression.hpp"

namespace lariat {

/// Sets the design and the number of imputations, and reports on the columns and their gaps. For rank 0.
void read_whole_table(Run& run, const Data& data, const ModelSettings& model, Regression& regression);

/// The design itself if it has no gaps to impute. Their values are the `given` ones, if those have any.
std::shared_ptr<const Design> with_first_table(Run& run, std::shared_ptr<const Design> design, const TableGaps& given);

/// For a point estimate: the completed tables as one, in which a row's completions share its weight. Collective.
Regression stacked(Run& run, Regression regression);

}  // namespace lariat

// Sparse matrices as text.
#pragma once

#include "data/origin.hpp"
#include "data/text/text_source.hpp"

namespace lariat {

/// By its name, as it has no mark of its own.
bool is_svmlight(const std::string& path);
bool is_matrix_market(std::string_view start);

/// The columns are V and the index as written. With `keeps_labels`, those follow as "y".
Table read_svmlight(TextSource& source, bool keeps_labels);
Table read_matrix_market(TextSource& source);

}  // namespace lariat

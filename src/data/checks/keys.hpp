// Columns of numbers that only name the rows.
#pragma once

#include "data/origin.hpp"

namespace lariat {

/// By its name and its values together, since a dose may count from 1 to n and a score may be called an index.
bool is_numeric_key(const Table& table, Index place);

/// Whether a column that groups the rows only labels them, as Subject does, or is also a measurement, as age is.
bool is_label(const Column& column);

}  // namespace lariat

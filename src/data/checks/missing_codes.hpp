// Numbers such as -999 and 99, which stand for a missing value. docs/tables.md has the rules.
#pragma once

#include "data/origin.hpp"

namespace lariat {

/// The table with its sure codes made missing, and added to its `na`. Nothing if it has none, and no column is `as-is`.
std::optional<Table> with_codes_as_gaps(const Table& table, const ReadPlan& plan);

/// A sure code or a likely one, or else NaN.
double suspected_code_in(const Column& column);

/// Throws InputError if `value`, which is at one end of the column's range, may well be a code. `among` counts the
/// model's columns, of which some will have an odd value by chance.
void refuse_likely_code(const Table& table, const Column& column, const Indices& rows, double value, Index among);

}  // namespace lariat

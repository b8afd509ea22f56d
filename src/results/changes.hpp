// The changes that `effects` makes to a raw column of the data, and the rows that can take them.
#pragma once

#include "data/encoding/encoding.hpp"

namespace lariat {

/// The columns of the data that the predictors, slopes and curves are made from.
Names raw_columns_of(const Encoding& encoding);

/// Those that have a curve or are in a product, so that no single coefficient is their effect.
Names entangled_columns(const Encoding& encoding);

/// The values that are compared: a category's levels with its baseline first, or a number's only two. Otherwise empty.
Names compared_values(const Encoding& encoding, const Column& column);

/// 1 where the column's sd is from a half to 100, and otherwise a power of ten near that sd.
double step_for(const Encoding& encoding, const Column& column);

/// The column with this value in every row. Throws InputError unless it is a level, a number or a date, as is fitting.
Column filled_with(const Encoding& encoding, const Column& column, const std::string& value);

/// The columns in which a gap would hide part of the effect of `name`: those that it is multiplied with, and those
/// whose gaps the model has no term for.
Names columns_needed_beside(const Encoding& encoding, const std::string& name);

}  // namespace lariat

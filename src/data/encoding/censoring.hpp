// Responses that are known only to lie at or beyond some value.
#pragma once

#include "data/encoding/encoding.hpp"

namespace lariat {

/// The columns among these limits, which may also be numbers or empty.
Names limit_columns(const std::string& below, const std::string& above);

/// Whether the column has cells such as <0.05. It is then at fault, unless it is a response that can be censored.
bool has_bounds(const Column& column);
/// With that column's bounds as its values, if it has any.
std::shared_ptr<const Table> with_bounds_taken(std::shared_ptr<const Table> table, const std::string& name);

/// For each of these rows: -1 if the response is at most its value, 1 if it is at least that, and 0 if it is exact.
/// Moves the `values` that are beyond a limit to that limit.
Terms censor(const Encoding& encoding, const Table& table, const Indices& rows, Vector& values);

}  // namespace lariat

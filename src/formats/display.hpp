// Values as people read them, in the terminal and in a report.
#pragma once

#include "base/text/names.hpp"
#include "lariat/result.hpp"

namespace lariat {

/// The keys of all rows, in the order in which they first occur.
Names keys_of(const std::vector<Values>& rows);
/// Those worth a column.
Names shown_keys(const std::vector<Values>& rows);

std::string heading(const std::string& key, double level);
/// To a few digits. Empty for a null value.
std::string table_cell(std::string_view key, const Value* value);

/// A parameter that is not a coefficient is in brackets, with its kind.
std::string shown_name(const Values& row);

}  // namespace lariat

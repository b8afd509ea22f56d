// Dates as numbers of days.
#pragma once

#include <optional>
#include <string_view>

#include "base/index.hpp"
#include "base/names.hpp"

namespace lariat {

/// Whether the text is a date in some order, as 2021-03-31, 2021-03, 31.03.2021 or 3/31/2021 14:30 are.
bool is_date(std::string_view text);

/// Each label as a number, or as days since 1970. Throws InputError, naming `what`, for any other label and for dates
/// whose day and month could be either way round.
Numbers numbers_or_days(const Names& labels, const std::string& what);

}  // namespace lariat

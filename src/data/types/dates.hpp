// Dates as numbers of days since 1970.
#pragma once

#include <optional>
#include <string_view>

#include "base/index.hpp"
#include "base/text/names.hpp"

namespace lariat {

/// Of 2021-03-31, 2021-03, 31.03.2021, 3/31/21 2:30 PM, 31 Mar 2021, 2021 Q1 and the like. `order` matters only where
/// slashes or hyphens join a day and a month, and the day then comes first unless it says otherwise.
std::optional<double> days_of(std::string_view text, DateOrder order);

/// Whether the text is a date in some order.
bool is_date(std::string_view text);

/// As 2021-03-31, with the time of day unless that is midnight. Empty outside the years 1000 to 9999.
std::string iso_date(double days);
/// Of the first day of the month that comes so many after January 1970.
double days_of_month(int months);

/// Each label as a number or a date. Throws InputError, naming `what`, for any other label and for dates whose day and
/// month could be either way round.
Numbers numbers_or_days(const Names& labels, const std::string& what, DateOrder order = DateOrder::automatic);

}  // namespace lariat

// Numbers that carry a mark or a unit: 12.5%, $1,200.50, (300), 70 kg, 14:30.
#pragma once

#include <optional>
#include <string>

#include "lariat/table.hpp"

namespace lariat {

struct Quantity {
  double value;      ///< As written: 12.5% is 12.5.
  std::string unit;  ///< Empty for a bare number
};

/// The unit of 14:30, which is 14.5 whether it is in hours or in minutes.
inline constexpr std::string_view kClockUnit = "h:mm";

std::optional<Quantity> parse_quantity(std::string_view trimmed, Decimal mark);

/// Equal for spellings of one unit, such as "KG" and "kg", or "year" and "years".
std::string unit_key(std::string_view unit);
bool is_currency(std::string_view unit);
/// Whether it is surely a unit, and not the tail of a code such as 12F.
bool is_known_unit(std::string_view unit);

}  // namespace lariat

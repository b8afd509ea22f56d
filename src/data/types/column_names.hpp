#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/index.hpp"

namespace lariat {

/// The position of the name that matches exactly, or else without regard to case when that is unique.
std::optional<Index> match_name(const std::vector<std::string>& names, const std::string& wanted);

/// The same, but throws InputError, which blames `flag` and suggests the nearest name.
Index find_name(const std::vector<std::string>& names, const std::string& wanted, std::string_view flag,
                const std::string& source);

}  // namespace lariat

#pragma once

#include <optional>

#include "lariat/result.hpp"

namespace lariat {

/// The inverse of to_json, or nothing when the text is not a result.
std::optional<Result> from_json(const std::string& text);

}  // namespace lariat

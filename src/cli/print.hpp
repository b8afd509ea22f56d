// Results as text.
#pragma once

#include "cli/invocation.hpp"

namespace lariat::cli {

std::string render(const Result& result, Format format, bool shows_all);

}  // namespace lariat::cli

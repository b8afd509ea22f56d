// The manual page and shell completion, made from the commands' own flags.
#pragma once

#include "cli/command.hpp"

namespace lariat::cli {

std::string manual_page(const Commands& commands);
/// For bash, and for zsh through bashcompinit.
std::string completion_script(const Commands& commands);

}  // namespace lariat::cli

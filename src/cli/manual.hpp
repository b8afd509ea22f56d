// The manual page and shell completion, made from the commands' own flags.
#pragma once

#include "cli/invocation.hpp"

namespace lariat::cli {

std::string manual_page();
/// For bash, and for zsh through bashcompinit.
/// In Markdown.
std::string flags_page();

std::string completion_script();

}  // namespace lariat::cli

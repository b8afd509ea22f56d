// Text that a front end keeps in a result file, as R does its formula. The library itself never reads it.
#pragma once

#include <string>

namespace lariat {

/// Adds the group `owner` to the file, unless it has one.
void attach_text(const std::string& path, const std::string& owner, const std::string& text);
/// Empty if the file has none.
std::string attached_text(const std::string& path, const std::string& owner);

}  // namespace lariat

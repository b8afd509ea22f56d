// Text that a front end keeps in a result file, as R does its formula. The library itself never reads it.
#pragma once

#include <string>

namespace lariat {

/// Copies the result at `source` to `path`, under the rules for any output. Text that is not empty goes into the group
/// `owner`, unless the result has one.
void copy_with_text(const std::string& source, const std::string& path, const std::string& owner,
                    const std::string& text);
/// Empty if the file has none.
std::string attached_text(const std::string& path, const std::string& owner);

}  // namespace lariat

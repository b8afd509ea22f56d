// When two spellings are the same word.
#pragma once

#include <string>
#include <string_view>

namespace lariat {

bool is_utf8(std::string_view text);

/// In NFKC, without invisible characters, and with each run of spaces of any kind as one, or none at the ends.
std::string normal_form(std::string_view text);
/// The same, without regard to case in any script.
std::string folded(std::string_view text);

}  // namespace lariat

// Wording for messages, and making text from the data safe to show.
#pragma once

#include <fmt/core.h>

#include <string>
#include <string_view>
#include <vector>

#include "base/index.hpp"
#include "lariat/error.hpp"

namespace lariat {

/// Throws InputError unless `holds`. Write the condition so that NaN fails it.
template <class... Arguments>
void require(bool holds, fmt::format_string<Arguments...> message, Arguments&&... arguments) {
  if (!holds) throw InputError(fmt::format(message, std::forward<Arguments>(arguments)...));
}

std::string lower_case(std::string_view text);
/// Without spaces, tabs or no-break spaces at either end.
std::string_view trim(std::string_view text);
/// Control codes become spaces, so that a name cannot drive the terminal.
std::string printable(std::string_view text);
/// In quotes, printable, and cut short when it is long.
std::string in_quotes(std::string_view text);
/// A CSV cell. A spreadsheet would run text that starts like a formula, so that gets a leading apostrophe.
std::string csv_text(std::string_view raw);
std::string joined(const std::vector<std::string>& items, std::string_view separator);
/// The first few, with a count of the rest.
std::string list_some(const std::vector<std::string>& items, std::size_t most = 5);
/// "1 row", "2 rows".
std::string count_of(Index count, std::string_view noun);
/// " Did you mean ...?" when an option is close to `word`, or else nothing.
std::string suggest(std::string_view word, const std::vector<std::string>& options);
std::string format_bytes(double bytes);

}  // namespace lariat

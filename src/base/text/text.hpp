// Wording for messages, and making text from the data safe to show.
#pragma once

#include <fmt/format.h>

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

/// Throws the kind of Error that has this exit status.
[[noreturn]] void throw_error(int status, const std::string& message);

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
inline bool is_capital(char c) { return c >= 'A' && c <= 'Z'; }
/// Any byte outside ASCII counts, as it is most often part of a letter.
inline bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c & 0x80) != 0; }
inline bool has_letter(std::string_view text) { return std::ranges::any_of(text, is_letter); }
inline bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, word) != words.end();
}
/// Removes `prefix` if the text starts with it.
inline bool take_prefix(std::string_view& text, std::string_view prefix) {
  const bool found = text.starts_with(prefix);
  if (found) text.remove_prefix(prefix.size());
  return found;
}

/// Of ASCII letters alone.
std::string lower_case(std::string_view text);
/// The runs of letters in lower case, as "patient" and "id" in "Patient ID", "patient_id" or "patientId".
std::vector<std::string> words_of(std::string_view text);
bool has_word(const std::vector<std::string>& words, std::initializer_list<std::string_view> wanted);

/// Without spaces, tabs or no-break spaces at either end.
std::string_view trim(std::string_view text);
/// Control codes become spaces, so that a name cannot drive the terminal.
std::string printable(std::string_view text);
/// In quotes, printable, and cut short when it is long.
std::string in_quotes(std::string_view text);
/// A note or warning that ends by quoting the data. It is shown whole, and stored without its quotation.
std::string quoting(std::string_view remark, std::string_view cells);
std::string without_quotation(std::string_view remark);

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

#include "base/text/text.hpp"

#include <fmt/ranges.h>

#include <array>
#include <numeric>
#include <utility>

namespace lariat {
namespace {

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t best = std::min({row[j] + 1, row[j - 1] + 1, diagonal + (letter == b[j - 1] ? 0 : 1)});
      diagonal = std::exchange(row[j], best);
    }
  }
  return row.back();
}

}  // namespace

void throw_error(int status, const std::string& message) {
  if (status == InputError::kStatus) throw InputError(message);
  if (status == Stopped::kStatus) throw Stopped(message);
  throw RunError(message);
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lower;
}

std::string_view trim(std::string_view text) {
  constexpr std::array<std::string_view, 4> kSpaces{" ", "\t", "\u00A0", "\u202F"};
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    for (const std::string_view space : kSpaces) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

std::string printable(std::string_view text) {
  std::string shown;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto byte = static_cast<unsigned char>(text[i]);
    const bool high_control = byte == 0xC2 && i + 1 < text.size() && static_cast<unsigned char>(text[i + 1]) < 0xA0;
    shown += byte < 0x20 || byte == 0x7F || high_control ? ' ' : text[i];
    if (high_control) ++i;
  }
  return shown;
}

std::vector<std::string> words_of(std::string_view text) {
  std::vector<std::string> words;
  char previous = ' ';
  for (const char letter : text) {
    if (is_letter(letter) && (!is_letter(previous) || (is_capital(letter) && !is_capital(previous))))
      words.emplace_back();
    if (is_letter(letter)) words.back() += lower_case({&letter, 1});
    previous = letter;
  }
  return words;
}

bool has_word(const std::vector<std::string>& words, std::initializer_list<std::string_view> wanted) {
  return std::ranges::any_of(words, [&](const std::string& word) { return is_one_of(word, wanted); });
}

std::string in_quotes(std::string_view text) {
  std::size_t end = std::min<std::size_t>(text.size(), 60);
  while (end < text.size() && (text[end] & 0xC0) == 0x80) ++end;  // Never cut inside a character.
  return fmt::format("\"{}{}\"", printable(text.substr(0, end)), end < text.size() ? "..." : "");
}

constexpr std::string_view kQuotation = " In the data: ";

std::string quoting(std::string_view remark, std::string_view cells) {
  return fmt::format("{}{}{}.", remark, kQuotation, cells);
}

std::string without_quotation(std::string_view remark) {
  return std::string(remark.substr(0, remark.find(kQuotation)));
}

std::string joined(const std::vector<std::string>& items, std::string_view separator) {
  return fmt::format("{}", fmt::join(items, separator));
}

std::string list_some(const std::vector<std::string>& items, std::size_t most) {
  std::string list;
  for (std::size_t i = 0; i < std::min(most, items.size()); ++i) list += (i > 0 ? ", " : "") + printable(items[i]);
  return items.size() > most ? fmt::format("{} and {} more", list, items.size() - most) : list;
}

std::string count_of(Index count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string suggest(std::string_view word, const std::vector<std::string>& options) {
  std::size_t least = std::max<std::size_t>(2, word.size() / 3) + 1;
  std::string suggestion;
  for (const std::string& option : options) {
    const std::size_t distance = edit_distance(lower_case(word), lower_case(option));
    if (distance >= least || distance >= word.size()) continue;
    least = distance;
    suggestion = fmt::format(" Did you mean {}?", in_quotes(option));
  }
  return suggestion;
}

std::string format_bytes(double bytes) {
  for (const char* unit : {"bytes", "kB", "MB", "GB", "TB"}) {
    if (bytes < 999.5) return fmt::format("{:.3g} {}", bytes, unit);
    bytes /= 1000;
  }
  return fmt::format("{:.3g} PB", bytes);
}

std::string csv_text(std::string_view raw) {
  std::string text = printable(raw);
  if (!trim(text).empty() && std::string_view("=+-@").find(trim(text).front()) != std::string_view::npos)
    text.insert(0, "'");
  if (text.find_first_of(",\";") == std::string::npos) return text;
  std::string quoted = "\"";
  for (const char letter : text) quoted.append(letter == '"' ? 2 : 1, letter);
  return quoted + '"';
}

}  // namespace lariat

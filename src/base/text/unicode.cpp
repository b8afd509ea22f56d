#include "base/text/unicode.hpp"

#include <utf8proc.h>

#include <array>
#include <memory>
#include <span>

#include "base/text/text.hpp"

namespace lariat {
namespace {

std::string with_single_spaces(std::string_view text) {
  std::string out;
  for (const char c : trim(text)) {
    if (c != ' ' && c != '\t') {
      out += c;
    } else if (!out.ends_with(' ')) {
      out += ' ';
    }
  }
  return out;
}

std::string normalised(std::string_view text, int more_options) {
  if (std::ranges::none_of(text, [](char c) { return (c & 0x80) != 0; })) return with_single_spaces(text);
  utf8proc_uint8_t* bytes = nullptr;
  const auto options = UTF8PROC_STABLE | UTF8PROC_COMPOSE | UTF8PROC_COMPAT | UTF8PROC_IGNORE | more_options;
  const auto size = utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(text.data()), std::ssize(text), &bytes,
                                 static_cast<utf8proc_option_t>(options));
  const std::unique_ptr<utf8proc_uint8_t, void (*)(void*)> owner(bytes, &std::free);
  return with_single_spaces(size < 0 ? text : std::string_view(reinterpret_cast<const char*>(bytes), size));
}

}  // namespace

bool is_utf8(std::string_view text) {
  return utf8proc_decompose(reinterpret_cast<const utf8proc_uint8_t*>(text.data()), std::ssize(text), nullptr, 0, {}) >=
         0;
}

std::string normal_form(std::string_view text) { return normalised(text, 0); }

std::string folded(std::string_view text) { return lower_case(normalised(text, UTF8PROC_CASEFOLD)); }

}  // namespace lariat

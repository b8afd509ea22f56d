#include "api/settings/words.hpp"

#include <charconv>
#include <cmath>

#include "base/text/text.hpp"

namespace lariat {
namespace {

template <class T>
bool read_whole(std::string_view text, T& value) {
  if (text.starts_with('+')) text.remove_prefix(1);
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size();
}

}  // namespace

double parse_real(const std::string& name, const std::string& text) {
  double value = 0;
  require(read_whole(text, value) && std::isfinite(value), "`{}`: {} is not a finite number.", name, in_quotes(text));
  return value;
}

// People write large counts as 1e6.
std::int64_t parse_count(const std::string& name, const std::string& text, std::int64_t most) {
  std::int64_t value = 0;
  double real = 0;
  const bool plain = read_whole(text, value);
  const bool exponent = !plain && read_whole(text, real) && std::abs(real) < 0x1p53 && real == std::floor(real);
  if (exponent) value = static_cast<std::int64_t>(real);
  require((plain || exponent) && value >= -most && value <= most,
          "`{}` must be a whole number of ordinary size, and not {}.", name, in_quotes(text));
  return value;
}

Names parse_list(const std::string& text) {
  Names items(1);
  bool quoted = false;
  for (const char letter : text) {
    if (letter == '"') {
      quoted = !quoted;
    } else if (letter == ',' && !quoted) {
      items.emplace_back();
    } else {
      items.back() += letter;
    }
  }
  for (std::string& item : items) item = std::string(trim(item));
  std::erase(items, "");
  return items;
}

Numbers parse_numbers(const std::string& name, const std::string& text) {
  Numbers numbers;
  for (const std::string& item : parse_list(text)) numbers.push_back(parse_real(name, item));
  return numbers;
}

std::size_t parse_choice(const std::string& name, const std::string& text, const Names& names) {
  const auto found = std::ranges::find(names, lower_case(text));
  require(found != names.end(), "`{}` must be one of {}, and not {}.{}", name, joined(names, ", "), in_quotes(text),
          suggest(text, names));
  return found - names.begin();
}

}  // namespace lariat

#include "data/text/cell.hpp"

#include <charconv>
#include <cmath>

#include "base/text/text.hpp"

namespace lariat {
namespace {

void skip(std::string_view& text, std::string_view characters) {
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(characters)));
}

std::size_t count_digits(std::string_view text) { return std::min(text.size(), text.find_first_not_of("0123456789")); }

// Moves the digits before the decimal mark to `plain`. Separators count only between groups of three.
void take_whole_part(std::string_view& text, Decimal mark, std::string& plain) {
  const std::size_t leading = count_digits(text);
  const bool may_group = leading >= 1 && leading <= 3 && text[0] != '0';
  plain.append(text.substr(0, leading));
  text.remove_prefix(leading);
  for (const std::string_view separator :
       {mark == Decimal::comma ? "." : ",", " ", "\u00A0", "\u202F", "'", "\u2019"}) {
    while (may_group && text.starts_with(separator) && count_digits(text.substr(separator.size())) == 3) {
      plain.append(text.substr(separator.size(), 3));
      text.remove_prefix(separator.size() + 3);
    }
  }
}

}  // namespace

std::optional<std::string_view> Splitter::take_quoted(std::string_view& rest) {
  const std::size_t start = unquoted_.size();
  do {
    const std::size_t close = rest.find('"', 1);
    if (close == std::string_view::npos) return std::nullopt;
    unquoted_.append(rest.substr(1, close - 1));
    rest.remove_prefix(close + 1);
    if (rest.starts_with('"')) unquoted_ += '"';
  } while (rest.starts_with('"'));
  // Whatever follows the closing quote belongs to the cell too.
  const std::size_t end =
      std::min(rest.size(), rest.find_first_of(separator_ == ' ' ? " \t" : std::string{separator_}));
  unquoted_.append(rest.substr(0, end));
  rest.remove_prefix(end);
  return std::string_view(unquoted_).substr(start);
}

bool Splitter::split(std::string_view line, Cells& cells) {
  cells.clear();
  unquoted_.clear();
  unquoted_.reserve(line.size());  // So that views into it stay valid.
  for (;; line.remove_prefix(1)) {
    if (separator_ == ' ' || line.starts_with(' ')) skip(line, separator_ == ' ' ? " \t" : " ");
    if (separator_ == ' ' && line.empty()) return true;
    if (line.starts_with('"')) {
      const std::optional<std::string_view> cell = take_quoted(line);
      if (!cell) return false;
      cells.push_back(*cell);
    } else {
      cells.push_back(line.substr(0, separator_ == ' ' ? line.find_first_of(" \t") : line.find(separator_)));
      line.remove_prefix(cells.back().size());
    }
    if (line.empty()) return true;
  }
}

// Nothing after the last quote can open or close a cell.
bool Splitter::is_quoted_after(std::string_view line, bool before) {
  const std::size_t last = line.rfind('"');
  if (last == std::string_view::npos) return before;
  Cells cells;
  return !split((before ? "\"" : "") + std::string(line.substr(0, last + 1)), cells);
}

bool is_blank(const Cells& cells) {
  return std::ranges::all_of(cells, [](std::string_view cell) { return trim(cell).empty(); });
}

bool is_missing(std::string_view trimmed) {
  if (trimmed.size() <= 4 && is_one_of(lower_case(trimmed), {"", "na", "nan", "-nan", "n/a", "#n/a", "null", "."}))
    return true;
  // As pandas, databases and a spreadsheet's failed formulas write it. "Nat" could be a name, so the case matters.
  return is_one_of(trimmed, {"<NA>", "NaT", "\\N", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"});
}

bool is_number(std::string_view trimmed) {
  return parse_number(trimmed, Decimal::point) || parse_number(trimmed, Decimal::comma);
}

std::optional<double> parse_truth(std::string_view trimmed) {
  const std::string word = trimmed.size() <= 5 ? lower_case(trimmed) : "";
  return is_one_of(word, {"true", "false"}) ? std::optional(word == "true" ? 1.0 : 0.0) : std::nullopt;
}

std::optional<double> parse_number(std::string_view trimmed, Decimal mark) {
  std::string plain;
  if (take_prefix(trimmed, "-") || take_prefix(trimmed, "\u2212")) {
    plain = "-";
  } else if (take_prefix(trimmed, "+") && trimmed.starts_with('-')) {
    return std::nullopt;
  }
  take_whole_part(trimmed, mark, plain);
  if (mark == Decimal::comma && trimmed.starts_with('.')) return std::nullopt;
  if (mark == Decimal::comma && take_prefix(trimmed, ",")) plain += '.';
  plain.append(trimmed);
  if (const std::size_t minus = plain.find("\u2212"); minus != std::string::npos) plain.replace(minus, 3, "-");

  double value = 0;
  const auto [end, error] = std::from_chars(plain.data(), plain.data() + plain.size(), value);
  if (error == std::errc::invalid_argument || end != plain.data() + plain.size() || std::isnan(value))
    return std::nullopt;
  if (error == std::errc()) return value;
  return lower_case(plain).find("e-") != std::string::npos ? 0 : kInfinity;
}

}  // namespace lariat

#include "data/types/quantity.hpp"

#include <array>

#include "base/text/text.hpp"
#include "base/text/unicode.hpp"
#include "data/text/cell.hpp"

namespace lariat {
namespace {

constexpr auto kCurrencies = std::to_array<std::string_view>(
    {"US$", "CA$", "AU$", "NZ$", "HK$", "MX$", "R$",  "A$",  "C$",  "S$",  "$",   "€",   "£",   "¥",
     "₹",   "₩",   "₽", "₺",   "₪",   "₦",   "₫",   "₱",   "฿",   "USD", "EUR", "GBP", "JPY", "CHF",
     "CAD", "AUD", "CNY", "INR", "BRL", "SEK", "NOK", "DKK", "PLN", "Rs.", "Rs",  "kr.", "kr",  "zł"});

constexpr std::string_view kKnownUnits =
    " % ‰ ¢ k m b bn mn g kg mg μg ug mcg ng lb oz ton tonne stone mm cm km μm nm in inch inche ft feet yd mi mile "
    "l ml dl cl cc gal s ms sec second min minute h hr hour day wk week mo month yr year ° °c °f deg kb mb gb tb "
    "hz khz mhz ghz w kw mw kwh hp pa kpa hpa bar psi mmhg kcal cal kj mph km/h m/s mg/l mg/dl g/l g/dl mmol/l ppm ppb "
    "m2 km2 ft2 sqft m3 ha acre ";

bool take_sign(std::string_view& text, double& sign) {
  const bool minus = take_prefix(text, "-") || take_prefix(text, "\u2212") || take_prefix(text, "\u2013");
  const bool found = minus || take_prefix(text, "+");
  sign = minus ? -sign : sign;
  text = trim(text);
  return found;
}

// Accountants put a negative amount in brackets.
bool take_brackets(std::string_view& text, double& sign) {
  if (!text.starts_with('(') || !text.ends_with(')')) return false;
  text = trim(text.substr(1, text.size() - 2));
  sign = -sign;
  return true;
}

// Some ledgers write 300- instead.
bool take_trailing_minus(std::string_view& text, double& sign) {
  if (text.size() < 2 || !text.ends_with('-') || !is_digit(text[text.size() - 2])) return false;
  text.remove_suffix(1);
  sign = -sign;
  return true;
}

std::string_view take_currency(std::string_view& text) {
  for (const std::string_view currency : kCurrencies) {
    if (!take_prefix(text, currency)) continue;
    text = trim(text);
    return currency;
  }
  return "";
}

// Up to the last digit before anything that no number holds.
std::size_t number_length(std::string_view text) {
  std::size_t length = 0;
  for (std::string_view rest = text; !rest.empty();) {
    const bool exponent =
        length > 0 && rest.size() > 2 && (rest[0] | 0x20) == 'e' && (rest[1] == '-' || rest[1] == '+');
    if (is_digit(rest[0])) length = text.size() - rest.size() + 1;
    if (take_prefix(rest, "\u2019")) continue;
    if (!is_digit(rest[0]) && !exponent && std::string_view(".,' ").find(rest[0]) == std::string_view::npos) break;
    rest.remove_prefix(exponent ? 2 : 1);
  }
  return length;
}

bool could_be_unit(std::string_view text) {
  if (text.size() > 20 || is_one_of(lower_case(text), {"st", "nd", "rd", "th"})) return false;
  if (text.size() > 1 && (text.ends_with('2') || text.ends_with('3'))) text.remove_suffix(1);  // As in m2
  const auto fits = [](char c) { return is_letter(c) || std::string_view("%$/^. ").find(c) != std::string_view::npos; };
  return text[0] != '.' && std::ranges::count(text, ' ') < 2 && std::ranges::all_of(text, fits);
}

std::optional<double> clock_value(std::string_view text) {
  double value = 0, place = 1;
  for (std::size_t colon = 0; colon != std::string_view::npos; place /= 60) {
    colon = text.find(':');
    const std::string_view field = text.substr(0, colon);
    const std::optional<double> part = parse_number(field, Decimal::point);
    if (!part || !is_digit(field[0]) || (place < 1 && (field.size() < 2 || *part >= 60))) return std::nullopt;
    value += *part * place;
    text.remove_prefix(std::min(text.size(), colon + 1));
  }
  return place > 1e-6 ? std::optional(value) : std::nullopt;
}

std::optional<Quantity> parse_normal(std::string_view text, Decimal mark) {
  if (text.find(':') != std::string_view::npos) {
    const std::optional<double> value = clock_value(text);
    return value ? std::optional(Quantity{*value, std::string(kClockUnit)}) : std::nullopt;
  }
  double sign = 1;
  const bool signed_outside = take_brackets(text, sign) || take_sign(text, sign) || take_trailing_minus(text, sign);
  const std::string_view currency = take_currency(text);
  if (!currency.empty() && text == "-") return Quantity{0, std::string(currency)};  // A spreadsheet's zero
  if (!signed_outside && !take_brackets(text, sign)) take_sign(text, sign);

  const std::size_t length = number_length(text);
  const std::string_view suffix = trim(text.substr(length));
  const bool is_code = length > 1 && text[0] == '0' && is_digit(text[1]) && !suffix.empty() && !is_known_unit(suffix);
  if (is_code || (!suffix.empty() && !could_be_unit(suffix))) return std::nullopt;
  const std::optional<double> value = parse_number(text.substr(0, length), mark);
  if (!value || !std::isfinite(*value)) return std::nullopt;
  return Quantity{sign * *value,
                  fmt::format("{}{}{}", currency, currency.empty() || suffix.empty() ? "" : " ", suffix)};
}

}  // namespace

std::optional<Quantity> parse_quantity(std::string_view trimmed, Decimal mark) {
  if (trimmed.size() > 60) return std::nullopt;
  // Normalising reads full-width digits, but it would also turn ten squared into 102.
  for (const std::string_view raised : {"\u00B2", "\u00B3", "\u00B9", "\u00BC", "\u00BD", "\u00BE", "\xE2\x81"}) {
    const std::size_t at = trimmed.find(raised);
    if (at != std::string_view::npos && (at == 0 || is_digit(trimmed[at - 1]))) return std::nullopt;
  }
  return parse_normal(normal_form(trimmed), mark);
}

std::string unit_key(std::string_view unit) {
  if (unit.ends_with('.')) unit.remove_suffix(1);
  const bool milli = unit.size() > 1 && unit[0] == 'm' && (unit[1] == 'W' || unit[1] == 'V' || unit[1] == 'J');
  std::string key = milli ? std::string(unit) : folded(unit);  // A milliwatt is no megawatt.
  if (key.size() > 2 && key.ends_with('s') && !key.ends_with("/s")) key.pop_back();
  return key;
}

bool is_currency(std::string_view unit) { return std::ranges::count(kCurrencies, unit) > 0; }

bool is_known_unit(std::string_view unit) {
  return is_currency(unit.substr(0, unit.find(' '))) || unit == kClockUnit ||
         kKnownUnits.find(" " + lower_case(unit_key(unit)) + " ") != std::string_view::npos;
}

}  // namespace lariat

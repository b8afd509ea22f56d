// The commonest cell of all, read faster than from_chars reads it, and rounded as it would round.
#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstring>

#include "base/text/text.hpp"

namespace lariat {

/// The number in the last `count` of eight characters. No branch depends on the count, which varies at random. Sets a
/// bit of `faults` if they are not all digits.
inline std::uint64_t last_digits(std::uint64_t word, std::size_t count, std::uint64_t& faults) {
  constexpr std::uint64_t kEachByte = 0x0101010101010101U;
  word = (word ^ '0' * kEachByte) & ~(~std::uint64_t{0} >> 4 * count >> 4 * count);
  faults |= (word | (word + (0x80 - 10) * kEachByte)) & 0x80 * kEachByte;
  word = (10 * word + (word >> 8)) & 0x00FF00FF00FF00FFU;
  word = (100 * word + (word >> 16)) & 0x0000FFFF0000FFFFU;
  return (10000 * word + (word >> 32)) & 0xFFFFFFFFU;
}

/// Digits with perhaps a minus and a point. While they and their power of ten are exact doubles, their quotient is
/// rounded correctly. False for anything else.
[[gnu::always_inline]] inline bool read_short_decimal(std::string_view cell, double& value) {
  static constexpr std::array kPowers{1e0, 1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7, 1e8,
                                      1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16};
  if (cell.empty() || cell.size() > 18) return false;
  const bool is_negative = cell[0] == '-';
  const char *first = cell.data() + static_cast<int>(is_negative), *end = cell.data() + cell.size(), *at = first;
  std::uint64_t digits = 0, faults = 0;
  for (; at != end && is_digit(*at); ++at) digits = 10 * digits + (*at - '0');
  if (at == first || (at != end && *at++ != '.')) return false;
  const auto places = static_cast<std::size_t>(end - at);
  if (std::endian::native == std::endian::little && cell.size() >= 8) {
    // The places before the last eight, and then those eight. Neither read leaves the cell.
    const std::size_t leading = places - std::min<std::size_t>(places, 8);
    std::uint64_t word = 0;
    std::memcpy(&word, std::min(at, end - 8), sizeof word);
    word = word << 4 * (8 - leading) << 4 * (8 - leading);
    digits = digits * static_cast<std::int64_t>(kPowers[places]) + 100'000'000 * last_digits(word, leading, faults);
    std::memcpy(&word, end - 8, sizeof word);
    digits += last_digits(word, places - leading, faults);
  } else {
    for (; at != end && is_digit(*at); ++at) digits = 10 * digits + (*at - '0');
    faults = end - at;
  }
  value = std::copysign(static_cast<double>(static_cast<std::int64_t>(digits)) / kPowers[places],
                        0.5 - static_cast<double>(is_negative));
  return faults == 0 && digits <= std::uint64_t{1} << 53;
}

}  // namespace lariat

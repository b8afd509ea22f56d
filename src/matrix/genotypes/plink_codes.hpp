// How calls and dosages are packed in files.
#pragma once

#include <cstdint>
#include "base/index.hpp"

namespace lariat {

/// PLINK's two bits are 0 for two copies, 2 for one, 3 for none, and otherwise this.
inline constexpr unsigned kNoCall = 1;
/// A dosage's byte counts so many steps to a copy.
inline constexpr double kStepsPerCopy = 127;
inline constexpr unsigned kNoDosage = 255;

inline unsigned plink_code(double count) { return count == 0 ? 3 : count == 1 ? 2 : count == 2 ? 0 : kNoCall; }

inline void set_code(std::uint8_t* bytes, Index individual, unsigned code) {
  const auto shift = static_cast<unsigned>(2 * (individual % 4));
  bytes[individual / 4] = static_cast<std::uint8_t>((bytes[individual / 4] & ~(3U << shift)) | code << shift);
}

}  // namespace lariat

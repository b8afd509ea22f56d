// Products with genotypes, in integers. The numbers on the other side are rounded to 16 bits, and split into two signed
// bytes. Integer sums are the same in any order, and so on any threads, ranks and devices.
#pragma once

#include "ops/common.hpp"

namespace lariat::kernels {

/// A code is a count of copies, or else this.
inline constexpr std::uint32_t kMissingCode = 3;
/// A word has a variant's codes in 16 rows. Bit pair k of its byte b is row 4k + b, so a shift and a mask give four
/// rows as bytes.
inline constexpr Index kWordRows = 16, kSlabWords = 8, kSlabRows = kSlabWords * kWordRows, kBlockVariants = 256;
/// So many chains share a pass. Each has a high and a low digit.
inline constexpr Index kSides = 4, kDigits = 2 * kSides;
/// The largest number whose digits are both signed bytes.
inline constexpr float kLargestRounded = 127 * 256 + 127;
/// A sum of digits times codes over more rows could leave 32 bits.
inline constexpr Index kMostCodedRows = 5'000'000;

struct alignas(64) CodeSlab {
  std::uint32_t words[kSlabWords][kBlockVariants];
};

/// All the slabs of one block of variants.
struct Codes {
  const CodeSlab* slabs;
  bool has_missing;
};

struct alignas(64) Digits {
  std::int8_t bytes[kDigits][kSlabRows];
};

/// A row's score is its first one, less its weight times its move. All are in units of the rounding.
struct alignas(64) ScoreSlab {
  float first[kSides][kSlabRows], weights[kSlabRows];
};

struct alignas(64) MoveSlab {
  float values[kSides][kSlabRows];
};

/// What some changes of a block's coefficients add to the rows.
struct alignas(64) CodeMove {
  static constexpr Index kMostExact = 16, kMissingUnit = 4;

  /// Of what multiplies each variant's code, and of what a missing call adds to that, in units kMissingUnit times as
  /// large.
  Digits changes[2][kBlockVariants / kSlabRows];
  float units[kSides], shifts[kSides];
  /// A few variants are not rounded. These are what each of their codes adds.
  float exact_values[kMostExact][kSides][4];
  std::int32_t exact_variants[kMostExact], exact_count;
  bool has_rounded;
};

/// Each digit's sums with the codes, and with the indicators of missing calls. After the variants come some partial
/// sums of the digit itself.
struct alignas(64) CodeSums {
  static constexpr Index kWidth = kBlockVariants + 16;

  std::int32_t values[2][kDigits][kWidth];
};

/// Four variants as numbers: what each of their codes stands for, before it is multiplied by the row's weight.
struct CodedColumns {
  std::int32_t variants[kSides];
  float values[kSides][4];
};

/// Adds any `move` to the moves, and then rounds any scores. An item is a row of the data. It also clears the `sums`.
struct MoveRows : Independent {
  Codes codes;
  const CodeMove* move;
  MoveSlab* moves;
  const ScoreSlab* scores;
  Digits* digits;
  CodeSums* sums;
  Index slabs;
};

/// Does the same for each of some `columns`, which are its rows.
struct RoundColumns : Independent {
  Codes codes;
  const CodedColumns* columns;
  const float* weights;
  Digits* digits;
  CodeSums* sums;
  Index slabs;
};

/// An item is a variant, and a row is one slab of one set of digits.
struct SumCodes : Independent {
  Codes codes;
  const Digits* digits;
  CodeSums* sums;
  Index slabs;
};

}  // namespace lariat::kernels

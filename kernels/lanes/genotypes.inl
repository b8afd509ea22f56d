// The products with genotypes, for a thread that has one row or one variant.
struct alignas(16) FourWords {
  std::uint32_t words[4];
};

LARIAT_KERNEL FourWords four_words(const void* from) {
  FourWords out;
#ifdef __CUDA_ARCH__
  out = *static_cast<const FourWords*>(from);
#else
  memcpy(&out, from, sizeof out);
#endif
  return out;
}

// The sum of four products of signed bytes.
LARIAT_KERNEL std::int32_t add_byte_products(std::int32_t sum, std::uint32_t a, std::uint32_t b) {
#ifdef __CUDA_ARCH__
  return __dp4a(static_cast<int>(a), static_cast<int>(b), sum);
#else
  for (int k = 0; k < 32; k += 8) sum += static_cast<std::int8_t>(a >> k) * static_cast<std::int8_t>(b >> k);
  return sum;
#endif
}

LARIAT_KERNEL void add_beside_others(std::int32_t& sum, std::int32_t more) {
#ifdef __CUDA_ARCH__
  atomicAdd(&sum, more);
#else
  sum += more;
#endif
}

// Plane 0 is the codes, and plane 1 says which are missing.
LARIAT_KERNEL std::uint32_t plane_of(std::uint32_t word, int plane) {
  return plane == 0 ? word : word & (word >> 1) & 0x55555555U;
}

LARIAT_KERNEL std::uint32_t code_in(std::uint32_t word, Index row) {
  return word >> (8 * (row % 4) + 2 * (row / 4 % 4)) & 3;
}

LARIAT_KERNEL void store_digits(Digits& digits, Index side, Index row, float value) {
  const auto whole = static_cast<std::int32_t>(rintf(fminf(fmaxf(value, -kLargestRounded), kLargestRounded)));
  digits.bytes[2 * side][row] = static_cast<std::int8_t>((whole + 128) >> 8);
  digits.bytes[2 * side + 1][row] = static_cast<std::int8_t>(whole);
}

LARIAT_KERNEL void clear_share(CodeSums& sums, Index item, Index items) {
  constexpr Index kWidth = CodeSums::kWidth;
  for (Index k = item; k < 2 * kDigits * kWidth; k += items)
    sums.values[k / kWidth / kDigits][k / kWidth % kDigits][k % kWidth] = 0;
}

// Adds `unit` times one row's products with a plane's changes.
LARIAT_KERNEL void add_spread(const std::uint32_t* words, Index row, int plane, const CodeMove& move,
                              std::int32_t* totals) {
  std::int32_t sums[kDigits] = {};
  for (int first = 0; first < kBlockVariants; first += 16) {
    std::uint32_t codes[4] = {};
    LARIAT_UNROLL
    for (int quad = 0; quad < 4; ++quad) {
      const FourWords own = four_words(words + first + 4 * quad);
      LARIAT_UNROLL
      for (int k = 0; k < 4; ++k) codes[quad] |= code_in(own.words[k], row) << (8 * k);
      codes[quad] = plane_of(codes[quad], plane);
    }
    LARIAT_UNROLL
    for (int digit = 0; digit < kDigits; ++digit) {
      const FourWords own = four_words(&move.changes[plane][first / kSlabRows].bytes[digit][first % kSlabRows]);
      LARIAT_UNROLL
      for (int quad = 0; quad < 4; ++quad) sums[digit] = add_byte_products(sums[digit], codes[quad], own.words[quad]);
    }
  }
  const std::int32_t unit = plane == 0 ? 1 : CodeMove::kMissingUnit;
  LARIAT_UNROLL
  for (int side = 0; side < kSides; ++side) totals[side] += unit * (256 * sums[2 * side] + sums[2 * side + 1]);
}

LARIAT_KERNEL void move_row(const MoveRows& op, Index slab, Index row) {
  const CodeMove& move = *op.move;
  const std::uint32_t* words = op.codes.slabs[slab].words[row / kWordRows];
  std::int32_t totals[kSides] = {};
  if (move.has_rounded) add_spread(words, row, 0, move, totals);
  if (move.has_rounded && op.codes.has_missing) add_spread(words, row, 1, move, totals);
  LARIAT_UNROLL
  for (int side = 0; side < kSides; ++side) {
    float value = op.moves[slab].values[side][row];
    value += fmaf(static_cast<float>(totals[side]), move.units[side], -move.shifts[side]);
    for (int k = 0; k < move.exact_count; ++k)
      value += move.exact_values[k][side][code_in(words[move.exact_variants[k]], row)];
    op.moves[slab].values[side][row] = value;
  }
}

LARIAT_KERNEL void apply(const MoveRows& op, Index /*row*/, Index item) {
  for (Index i = item; i < item + kLanes; ++i) {
    const Index slab = i / kSlabRows, row = i % kSlabRows;
    if (op.move != nullptr) move_row(op, slab, row);
    if (op.scores == nullptr) continue;
    const ScoreSlab& scores = op.scores[slab];
    for (int side = 0; side < kSides; ++side)
      store_digits(op.digits[slab], side, row,
                   fmaf(-scores.weights[row], op.moves[slab].values[side][row], scores.first[side][row]));
    clear_share(*op.sums, i, op.slabs * kSlabRows);
  }
}

LARIAT_KERNEL void apply(const RoundColumns& op, Index set, Index item) {
  const CodedColumns& columns = op.columns[set];
  for (Index i = item; i < item + kLanes; ++i) {
    const Index slab = i / kSlabRows, row = i % kSlabRows;
    const std::uint32_t* words = op.codes.slabs[slab].words[row / kWordRows];
    for (int side = 0; side < kSides; ++side)
      store_digits(op.digits[set * op.slabs + slab], side, row,
                   op.weights[i] * columns.values[side][code_in(words[columns.variants[side]], row)]);
    clear_share(op.sums[set], i, op.slabs * kSlabRows);
  }
}

// Beyond the variants, an item has ones in the rows of one word.
LARIAT_KERNEL void sum_plane(const CodeSlab& slab, const Digits& digits, int plane, Index variant, CodeSums& out) {
  std::int32_t sums[kDigits] = {};
  LARIAT_UNROLL
  for (int w = 0; w < kSlabWords; ++w) {
    const std::uint32_t word = plane_of(variant < kBlockVariants        ? slab.words[w][variant]
                                        : variant - kBlockVariants == w ? 0x55555555U
                                                                        : 0,
                                        plane);
    LARIAT_UNROLL
    for (int digit = 0; digit < kDigits; ++digit) {
      const FourWords own = four_words(&digits.bytes[digit][w * kWordRows]);
      LARIAT_UNROLL
      for (int k = 0; k < 4; ++k)
        sums[digit] = add_byte_products(sums[digit], word >> (2 * k) & 0x03030303U, own.words[k]);
    }
  }
  LARIAT_UNROLL
  for (int digit = 0; digit < kDigits; ++digit) add_beside_others(out.values[plane][digit][variant], sums[digit]);
}

LARIAT_KERNEL void apply(const SumCodes& op, Index row, Index item) {
  for (Index variant = item; variant < item + kLanes && variant < CodeSums::kWidth; ++variant) {
    for (int plane = 0; plane < (op.codes.has_missing ? 2 : 1); ++plane)
      sum_plane(op.codes.slabs[row % op.slabs], op.digits[row], plane, variant, op.sums[row / op.slabs]);
  }
}

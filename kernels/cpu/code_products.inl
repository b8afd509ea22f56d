// A vector holds words. A shift and a mask turn each into four codes as bytes, which meet four digits broadcast.
namespace hn = hwy::HWY_NAMESPACE;
using Ints = hn::ScalableTag<std::int32_t>;
using Shorts = hn::ScalableTag<std::int16_t>;
using Reals = hn::ScalableTag<float>;
using IntLane = hn::Vec<Ints>;
using RealLane = hn::Vec<Reals>;
inline constexpr Index kWords = hn::MaxLanes(Ints());
// So many vectors of codes share each broadcast. Their sums take half of the registers.
inline constexpr int kTogether = kWords == 16 ? 2 : 1;
// Two products of a code and a digit are at most 768, and so many of those fit in 16 bits.
inline constexpr Index kMostTerms = 32;
static_assert(4 * kSlabWords <= kMostTerms && kSlabRows / 4 <= kMostTerms);

// Sums in the two halves of each word.
struct Pairs {
  static HWY_INLINE void add(IntLane& sums, IntLane codes, IntLane digits) {
#if HWY_TARGET == HWY_AVX3
    const hn::Vec<Shorts> products{_mm512_maddubs_epi16(codes.raw, digits.raw)};
#elif HWY_TARGET == HWY_AVX2
    const hn::Vec<Shorts> products{_mm256_maddubs_epi16(codes.raw, digits.raw)};
#else
    const auto a = BitCast(Shorts(), codes), b = BitCast(Shorts(), digits);
    const auto products = Add(Mul(And(a, Set(Shorts(), 255)), hn::ShiftRight<8>(hn::ShiftLeft<8>(b))),
                              Mul(hn::ShiftRight<8>(a), hn::ShiftRight<8>(b)));
#endif
    sums = BitCast(Ints(), Add(BitCast(Shorts(), sums), products));
#if HWY_ARCH_X86
    asm("" : "+v"(sums.raw));  // Or GCC reorders the sums, and spills their terms.
#endif
  }
  static HWY_INLINE IntLane total(IntLane sums) {
    return Add(hn::ShiftRight<16>(hn::ShiftLeft<16>(sums)), hn::ShiftRight<16>(sums));
  }
};

#if HWY_TARGET == HWY_AVX3
// Around the intrinsic, GCC 12 copies the sum.
struct Quads {
  static HWY_INLINE void add(IntLane& sums, IntLane codes, IntLane digits) {
    asm("vpdpbusd %2, %1, %0" : "+v"(sums.raw) : "v"(codes.raw), "v"(digits.raw));
  }
  static HWY_INLINE IntLane total(IntLane sums) { return sums; }
};
#endif

HWY_INLINE const std::int32_t* as_ints(const void* words) { return static_cast<const std::int32_t*>(words); }

HWY_INLINE IntLane broadcast_four(const std::int8_t* bytes) {
  std::int32_t word = 0;
  std::memcpy(&word, bytes, sizeof word);
  return Set(Ints(), word);
}

HWY_INLINE IntLane plane_of(IntLane words, int plane) {
  return plane == 0 ? words : And(And(words, hn::ShiftRight<1>(words)), Set(Ints(), 0x55555555));
}

HWY_INLINE IntLane low_codes(IntLane words) { return And(words, Set(Ints(), 0x03030303)); }

// Sums for each digit and each of the vectors that go together.
template <class Products>
struct Tile {
  IntLane sums[kDigits][kTogether];

  HWY_INLINE Tile() {
    LARIAT_UNROLL
    for (int k = 0; k < kDigits * kTogether; ++k) sums[k / kTogether][k % kTogether] = Zero(Ints());
  }
  HWY_INLINE void add(const IntLane* codes, const Digits& digits, Index place) {
    LARIAT_UNROLL
    for (int digit = 0; digit < kDigits; ++digit) {
      const IntLane four = broadcast_four(&digits.bytes[digit][place]);
      LARIAT_UNROLL
      for (int v = 0; v < kTogether; ++v) Products::add(sums[digit][v], codes[v], four);
    }
  }
  HWY_INLINE IntLane total(int digit, int v) const { return Products::total(sums[digit][v]); }
};

HWY_INLINE void add_to(std::int32_t* sums, IntLane more) { Store(Add(Load(Ints(), sums), more), Ints(), sums); }

template <class Products, int kPlane>
HWY_INLINE void sum_variants(const CodeSlab& slab, const Digits& digits, Index first, CodeSums& out) {
  Tile<Products> tile;
  for (Index w = 0; w < kSlabWords; ++w) {
    IntLane words[kTogether], codes[kTogether];
    LARIAT_UNROLL
    for (int v = 0; v < kTogether; ++v) {
      const std::uint32_t* own = &slab.words[w][first + v * kWords];
      __builtin_prefetch(own + sizeof slab / sizeof *own);
      words[v] = plane_of(Load(Ints(), as_ints(own)), kPlane);
    }
    LARIAT_UNROLL
    for (int k = 0; k < 4; ++k) {
      LARIAT_UNROLL
      for (int v = 0; v < kTogether; ++v) codes[v] = low_codes(ShiftRightSame(words[v], 2 * k));
      tile.add(codes, digits, w * kWordRows + 4 * k);
    }
  }
  LARIAT_UNROLL
  for (int k = 0; k < kDigits * kTogether; ++k)
    add_to(&out.values[kPlane][k / kTogether][first + k % kTogether * kWords],
           tile.total(k / kTogether, k % kTogether));
}

template <class Products>
void sum_slab(const CodeSlab& slab, bool has_missing, const Digits& digits, Index first, Index last, CodeSums& out) {
  for (Index variant = first - first % (kTogether * kWords); variant < last; variant += kTogether * kWords) {
    sum_variants<Products, 0>(slab, digits, variant, out);
    if (has_missing) sum_variants<Products, 1>(slab, digits, variant, out);
  }
  for (int digit = 0; digit < kDigits; ++digit) {
    IntLane sums = Zero(Ints());
    for (Index row = 0; row < kSlabRows; row += 4 * kWords)
      Products::add(sums, Set(Ints(), 0x01010101), Load(Ints(), as_ints(&digits.bytes[digit][row])));
    add_to(&out.values[0][digit][kBlockVariants], Products::total(sums));
  }
}

// Four variants' words for each run of rows in turn.
template <class Tag>
HWY_INLINE hn::Vec<Tag> load_fours(Tag tag, const std::uint32_t* words) {
  if constexpr (hn::MaxLanes(Tag()) == 4) {
    return Load(tag, as_ints(words));
  } else {
    const hn::Half<Tag> half;
    return Combine(tag, load_fours(half, words + hn::MaxLanes(half) / 4 * kBlockVariants), load_fours(half, words));
  }
}

// After each 4 by 4 bytes are transposed, a word has four variants, and bit pair k of word b is their row 4k + b.
HWY_INLINE void transpose_words(const std::uint32_t* words, IntLane* out) {
  alignas(16) static constexpr std::uint8_t kOrder[16] = {0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15};
  const IntLane order = BitCast(Ints(), LoadDup128(hn::ScalableTag<std::uint8_t>(), kOrder));
  for (Index quad = 0; quad < kBlockVariants / 4; ++quad) {
    __builtin_prefetch(words + sizeof(CodeSlab) / sizeof *words + quad * kWords);
    out[quad] = TableLookupBytes(load_fours(Ints(), words + 4 * quad), order);
  }
}

// For each side and bit pair.
using Spread = std::int32_t[kSides][4][kWords];

template <class Products, int kPlane>
HWY_INLINE void add_spread(const IntLane* quads, const CodeMove& move, Spread& out) {
  static_assert(CodeMove::kMissingUnit == 1 << 2);
  for (int pair = 0; pair < 4; pair += kTogether) {
    for (Index part = 0; part < kBlockVariants / kSlabRows; ++part) {
      Tile<Products> tile;
      for (Index place = 0; place < kSlabRows; place += 4) {
        const IntLane words = ShiftRightSame(plane_of(quads[(part * kSlabRows + place) / 4], kPlane), 2 * pair);
        IntLane codes[kTogether];
        LARIAT_UNROLL
        for (int v = 0; v < kTogether; ++v) codes[v] = low_codes(v == 0 ? words : hn::ShiftRight<2>(words));
        tile.add(codes, move.changes[kPlane][part], place);
      }
      LARIAT_UNROLL
      for (int k = 0; k < kSides * kTogether; ++k) {
        const int side = k / kTogether, v = k % kTogether;
        const IntLane whole = Add(hn::ShiftLeft<8>(tile.total(2 * side, v)), tile.total(2 * side + 1, v));
        add_to(out[side][pair + v], hn::ShiftLeft<2 * kPlane>(whole));
      }
    }
  }
}

template <class Products>
HWY_INLINE void add_rounded(const CodeSlab& slab, bool has_missing, const CodeMove& move, MoveSlab& moves) {
  constexpr Index kRuns = kWords / 4;
  alignas(64) std::int32_t totals[kSides][kSlabRows];
  for (Index w = 0; w < kSlabWords; w += kRuns) {
    IntLane quads[kBlockVariants / 4];
    alignas(64) Spread spread = {};
    transpose_words(slab.words[w], quads);
    add_spread<Products, 0>(quads, move, spread);
    if (has_missing) add_spread<Products, 1>(quads, move, spread);
    for (int side = 0; side < kSides; ++side) {
      LARIAT_UNROLL
      for (Index k = 0; k < kWords; ++k)
        std::memcpy(&totals[side][w * kWordRows + 4 * k], &spread[side][k % 4][k / 4 * 4], 4 * sizeof(std::int32_t));
    }
  }
  for (int side = 0; side < kSides; ++side) {
    const RealLane unit = Set(Reals(), move.units[side]), shift = Set(Reals(), -move.shifts[side]);
    for (Index row = 0; row < kSlabRows; row += kWords) {
      const RealLane more = MulAdd(ConvertTo(Reals(), Load(Ints(), &totals[side][row])), unit, shift);
      Store(Add(Load(Reals(), &moves.values[side][row]), more), Reals(), &moves.values[side][row]);
    }
  }
}

// The places in a table of four floats, byte by byte, that a variant's codes pick for the rows from this one on.
HWY_INLINE IntLane places_of_codes(const CodeSlab& slab, Index variant, Index row) {
  alignas(64) static constexpr std::uint32_t kShifts[kWordRows] = {0, 8,  16, 24, 2, 10, 18, 26,
                                                                   4, 12, 20, 28, 6, 14, 22, 30};
  const hn::RebindToUnsigned<Ints> words;
  const auto codes =
      And(Set(words, slab.words[row / kWordRows][variant]) >> Load(words, kShifts + row % kWordRows), Set(words, 3));
  return BitCast(Ints(), Add(Mul(codes, Set(words, 0x04040404)), Set(words, 0x03020100)));
}

HWY_INLINE RealLane look_up(const float* table, IntLane places) {
  return BitCast(Reals(), TableLookupBytes(BitCast(Ints(), LoadDup128(Reals(), table)), places));
}

template <class Products>
void move_slab(const CodeSlab& slab, bool has_missing, const CodeMove& move, MoveSlab& moves) {
  if (move.has_rounded) add_rounded<Products>(slab, has_missing, move, moves);
  for (int k = 0; k < move.exact_count; ++k) {
    for (Index row = 0; row < kSlabRows; row += kWords) {
      __builtin_prefetch(&slab.words[row / kWordRows][move.exact_variants[k]] +
                         2 * sizeof slab / sizeof(std::uint32_t));
      const IntLane places = places_of_codes(slab, move.exact_variants[k], row);
      LARIAT_UNROLL
      for (int side = 0; side < kSides; ++side) {
        float* own = &moves.values[side][row];
        Store(Add(Load(Reals(), own), look_up(move.exact_values[k][side], places)), Reals(), own);
      }
    }
  }
}

HWY_INLINE void store_digits(Digits& digits, Index side, Index row, RealLane values) {
  const hn::Rebind<std::int8_t, Ints> bytes;
  const IntLane whole = NearestInt(Min(Max(values, Set(Reals(), -kLargestRounded)), Set(Reals(), kLargestRounded))),
                high = hn::ShiftRight<8>(Add(whole, Set(Ints(), 128)));
  Store(DemoteTo(bytes, high), bytes, &digits.bytes[2 * side][row]);
  Store(DemoteTo(bytes, Sub(whole, hn::ShiftLeft<8>(high))), bytes, &digits.bytes[2 * side + 1][row]);
}

void round_scores(const ScoreSlab& scores, const MoveSlab& moves, Digits& digits) {
  for (int side = 0; side < kSides; ++side) {
    for (Index row = 0; row < kSlabRows; row += kWords)
      store_digits(digits, side, row,
                   NegMulAdd(Load(Reals(), &scores.weights[row]), Load(Reals(), &moves.values[side][row]),
                             Load(Reals(), &scores.first[side][row])));
  }
}

void round_columns(const CodeSlab& slab, const CodedColumns& columns, const float* weights, Digits& digits) {
  for (int side = 0; side < kSides; ++side) {
    for (Index row = 0; row < kSlabRows; row += kWords) {
      const RealLane values = look_up(columns.values[side], places_of_codes(slab, columns.variants[side], row));
      store_digits(digits, side, row, Mul(LoadU(Reals(), weights + row), values));
    }
  }
}

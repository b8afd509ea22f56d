// A few vectors against a matrix that is read once, in the order of its memory. Each vector's sums are made in the same
// order whatever the others are.
using Floats = hwy::HWY_NAMESPACE::ScalableTag<float>;
using FloatLane = hwy::HWY_NAMESPACE::Vec<Floats>;
inline constexpr Index kFloatLanes = MaxLanes(Floats());
inline constexpr int kVectorsTogether = 4;
inline constexpr int kTileEntries = kLanes == 8 ? 16 : 8;  // Half of the registers

HWY_INLINE FloatLane load_floats(const float* from) { return LoadU(Floats(), from); }

HWY_INLINE FloatLane load_floats(const std::int8_t* from) {
  using hwy::HWY_NAMESPACE::Rebind;
  return ConvertTo(Floats(), PromoteTo(Rebind<std::int32_t, Floats>(), LoadU(Rebind<std::int8_t, Floats>(), from)));
}

// Calls visit(place, read) for each lane-full of `size` entries. The last one overlaps the one before, and its
// read(pointer) gives zeros for what has been visited already.
template <class Visit>
HWY_INLINE void for_each_lane_full(Index size, Visit visit) {
  Index place = 0;
  for (; place + kFloatLanes <= size; place += kFloatLanes)
    visit(place, [](const auto* from) LARIAT_LAMBDA { return load_floats(from); });
  if (place == size) return;
  const auto repeated = static_cast<std::size_t>(place + kFloatLanes - size);
  visit(size - kFloatLanes, [repeated](const auto* from) LARIAT_LAMBDA {
    return IfThenZeroElse(FirstN(Floats(), repeated), load_floats(from));
  });
}

// Short rows defeat the processor's own prefetching. A lone vector has no time to spare for it.
template <int kVectors, int kRows, class Entry, class Read>
HWY_INLINE FloatLane read_entry(NarrowShared<Entry> matrix, Index row, Index place, Read read) {
  if (kVectors > 1) __builtin_prefetch(matrix.row(row + 2 * kRows) + place, 0, 2);
  return read(matrix.row(row) + place);
}

struct DotRows {
  template <int kVectors, int kRows, class Entry>
  static HWY_INLINE void tile(FloatPanel out, FloatShared vectors, NarrowShared<Entry> matrix, Index row) {
    FloatLane sums[kVectors * kRows];
    LARIAT_UNROLL
    for (int k = 0; k < kVectors * kRows; ++k) sums[k] = Zero(Floats());
    for_each_lane_full(matrix.columns, [&](Index place, auto read) LARIAT_LAMBDA {
      // A tile's bytes lie together, and each step uses up about one cache line of them.
      if (sizeof(Entry) == 1) __builtin_prefetch(matrix.row(row + 2 * kRows) + kRows * place);
      // Holding every row's entry at once would push a sum out of the registers.
      FloatLane own[kVectors];
      LARIAT_UNROLL
      for (int v = 0; v < kVectors; ++v) own[v] = LoadU(Floats(), vectors.row(v) + place);
      LARIAT_UNROLL
      for (int r = 0; r < kRows; ++r) {
        const FloatLane entry = read_entry<kVectors, kRows>(matrix, row + r, place, read);
        LARIAT_UNROLL
        for (int v = 0; v < kVectors; ++v) sums[v * kRows + r] = MulAdd(entry, own[v], sums[v * kRows + r]);
      }
    });
    LARIAT_UNROLL
    for (int k = 0; k < kVectors * kRows; ++k)
      out.row(k / kRows)[row + k % kRows] = GetLane(SumOfLanes(Floats(), sums[k]));
  }

  template <class Entry>
  static void plain(float* out, const float* vector, NarrowShared<Entry> matrix, Index row) {
    out[row] = 0;
    for (Index i = 0; i < matrix.columns; ++i) out[row] += vector[i] * matrix.row(row)[i];
  }
};

struct AddRows {
  template <int kVectors, int kRows>
  static HWY_INLINE void tile(FloatPanel out, FloatShared vectors, FloatShared matrix, Index row) {
    FloatLane weights[kVectors * kRows];
    LARIAT_UNROLL
    for (int k = 0; k < kVectors * kRows; ++k) weights[k] = Set(Floats(), vectors.row(k / kRows)[row + k % kRows]);
    for_each_lane_full(matrix.columns, [&](Index place, auto read) LARIAT_LAMBDA {
      FloatLane entries[kRows];
      LARIAT_UNROLL
      for (int r = 0; r < kRows; ++r) entries[r] = read_entry<kVectors, kRows>(matrix, row + r, place, read);
      LARIAT_UNROLL
      for (int v = 0; v < kVectors; ++v) {
        FloatLane sum = LoadU(Floats(), out.row(v) + place);
        LARIAT_UNROLL
        for (int r = 0; r < kRows; ++r) sum = MulAdd(entries[r], weights[v * kRows + r], sum);
        StoreU(sum, Floats(), out.row(v) + place);
      }
    });
  }

  static void plain(float* out, const float* vector, FloatShared matrix, Index row) {
    for (Index i = 0; i < matrix.columns; ++i) out[i] += vector[row] * matrix.row(row)[i];
  }
};

template <class Product, class Entry, int kVectors = kVectorsTogether>
HWY_NOINLINE void float_product(FloatPanel out, FloatShared vectors, NarrowShared<Entry> matrix) {
  constexpr int kRows = HWY_MIN(kTileEntries / kVectors, 8);
  for (; vectors.rows >= kVectors; vectors = vectors.from_row(kVectors), out = out.from_row(kVectors)) {
    Index row = 0;
    for (; matrix.columns < kFloatLanes && row < matrix.rows; ++row) {
      for (int v = 0; v < kVectors; ++v) Product::plain(out.row(v), vectors.row(v), matrix, row);
    }
    for (; row + kRows <= matrix.rows; row += kRows) Product::template tile<kVectors, kRows>(out, vectors, matrix, row);
    for (; row < matrix.rows; ++row) Product::template tile<kVectors, 1>(out, vectors, matrix, row);
  }
  if constexpr (kVectors > 1) float_product<Product, Entry, kVectors / 2>(out, vectors, matrix);
}

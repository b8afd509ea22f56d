// A shared matrix times a panel. Entries of the matrix are broadcast, so neither side needs packing.
inline constexpr int kProductVectors = kLanes == 8 ? 4 : 2;  // With six rows, this fills the registers.
inline constexpr int kProductRows = 6;

template <int kRows>
HWY_INLINE void multiply_block(const Column& out, Write write, const Shared& matrix, const Column& in) {
  Lane sum[kRows][kProductVectors];
  LARIAT_UNROLL
  for (int r = 0; r < kRows; ++r) {
    LARIAT_UNROLL
    for (int v = 0; v < kProductVectors; ++v) {
      sum[r][v] = write == Write::add ? load(out.data + r * out.stride + v * kLanes) : Lane(0.0);
    }
  }
  for (Index k = 0; k < matrix.columns; ++k) {
    Lane x[kProductVectors];
    LARIAT_UNROLL
    for (int v = 0; v < kProductVectors; ++v) x[v] = load(in.data + k * in.stride + v * kLanes);
    LARIAT_UNROLL
    for (int r = 0; r < kRows; ++r) {
      const Lane entry = matrix(r, k);
      LARIAT_UNROLL
      for (int v = 0; v < kProductVectors; ++v) sum[r][v] += entry * x[v];
    }
  }
  LARIAT_UNROLL
  for (int r = 0; r < kRows; ++r) {
    LARIAT_UNROLL
    for (int v = 0; v < kProductVectors; ++v) store(out.data + r * out.stride + v * kLanes, sum[r][v]);
  }
}

template <int kRows>
HWY_NOINLINE void multiply_rows(Panel out, Write write, Shared matrix, Panel in, Index width) {
  Index row = 0;
  for (; row + kRows <= matrix.rows; row += kRows) {
    // A tall matrix comes from memory, in bursts too short for the processor to foresee.
    if (matrix.column_stride == 1 && matrix.row_stride == matrix.columns) {
      const double* ahead = matrix.data + (row + 2 * kRows) * matrix.columns;
      for (Index k = 0; k < kRows * matrix.columns; k += 8) __builtin_prefetch(ahead + k, 0, 2);
    }
    for (Index item = 0; item < width; item += kProductVectors * kLanes) {
      multiply_block<kRows>(Column(out.from_row(row), item), write, matrix.block(row, 0, kRows, matrix.columns),
                            Column(in, item));
    }
  }
  if constexpr (kRows > 1) {
    const Shared rest = matrix.block(row, 0, matrix.rows - row, matrix.columns);
    if (rest.rows > 0) multiply_rows<kRows - 1>(out.from_row(row), write, rest, in, width);
  }
}

void multiply(Panel out, Write write, Shared matrix, Panel in, Index width) {
  constexpr Index kDepth = 96;  // This many rows of a tile stay in the first-level cache.
  for (Index k = 0; k == 0 || k < matrix.columns; k += kDepth) {
    const Shared slice = matrix.block(0, k, matrix.rows, HWY_MIN(kDepth, matrix.columns - k));
    multiply_rows<kProductRows>(out, k == 0 ? write : Write::add, slice, in.from_row(k), width);
  }
}

// The sum of a[i] * b[i].
double dot(const double* a, const double* b, Index size) {
  Lane sum[4] = {0.0, 0.0, 0.0, 0.0};
  Index i = 0;
  for (; i + 4 * kLanes <= size; i += 4 * kLanes) {
    LARIAT_UNROLL
    for (int part = 0; part < 4; ++part) sum[part] += load(a + i + part * kLanes) * load(b + i + part * kLanes);
  }
  double total = sum_of((sum[0] + sum[1]) + (sum[2] + sum[3]));
  for (; i < size; ++i) total += a[i] * b[i];
  return total;
}

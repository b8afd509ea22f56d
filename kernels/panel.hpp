// Views of device memory. They own nothing and are passed to kernels by value.
#pragma once

#include <cstddef>
#include <cstdint>

#ifdef __CUDACC__
#define LARIAT_SHARED __host__ __device__ inline
#else
#define LARIAT_SHARED inline
#endif

namespace lariat {
using Index = std::ptrdiff_t;
}

namespace lariat::kernels {

/// Every panel's width is a multiple of this: a CUDA warp, or four AVX-512 vectors.
inline constexpr Index kTile = 32;

LARIAT_SHARED constexpr Index blocks_of(Index items, Index size) { return (items + size - 1) / size; }
LARIAT_SHARED constexpr Index round_up(Index items, Index size) { return blocks_of(items, size) * size; }

/// Where entry (row, column) of a lower triangle is stored, row after row.
LARIAT_SHARED constexpr Index packed(Index row, Index column) { return row * (row + 1) / 2 + column; }
LARIAT_SHARED constexpr Index packed_size(Index size) { return packed(size, 0); }

/// One row per variable and one column per item. Items are contiguous, so that a row fills SIMD lanes and coalesces.
struct Panel {
  double* data = nullptr;
  Index stride = 0;
  /// Zero for the CPU's scratch panels, whose one vector of columns serves every item in turn and so stays in cache.
  Index item_mask = ~Index{0};

  LARIAT_SHARED double* at(Index row, Index item) const { return data + row * stride + (item & item_mask); }
  LARIAT_SHARED Panel from_row(Index row) const { return {data + row * stride, stride, item_mask}; }
};

/// A matrix that all items share.
struct Shared {
  const double* data = nullptr;
  Index rows = 0;
  Index columns = 0;
  Index row_stride = 0;
  Index column_stride = 1;

  LARIAT_SHARED double operator()(Index row, Index column) const {
    return data[row * row_stride + column * column_stride];
  }
  LARIAT_SHARED Shared transposed() const { return {data, columns, rows, column_stride, row_stride}; }
  LARIAT_SHARED Shared block(Index row, Index column, Index height, Index width) const {
    return {data + row * row_stride + column * column_stride, height, width, row_stride, column_stride};
  }
};

/// A family of random streams, one per item. No stream depends on the rank or thread that reads it.
struct Stream {
  std::uint64_t seed = 0;
  std::uint32_t purpose = 0;
};

}  // namespace lariat::kernels

#include "cpu/cpu_device.hpp"

#include <hwy/aligned_allocator.h>
#include <hwy/contrib/sort/vqsort.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <new>

namespace lariat::kernels {
namespace {

constexpr std::align_val_t kCacheLine{64};

// Valid until this thread's next call.
double* thread_scratch(Index size) {
  thread_local hwy::AlignedFreeUniquePtr<double[]> memory;
  thread_local Index capacity = 0;
  if (size > capacity) {
    capacity = 0;
    memory = hwy::AllocateAligned<double>(size);
    if (!memory) throw std::bad_alloc();
    capacity = size;
  }
  return memory.get();
}

const hwy::Sorter& sorter() {
  thread_local const hwy::Sorter instance;
  return instance;
}

}  // namespace

void* CpuDevice::allocate(std::size_t bytes) { return std::memset(::operator new(bytes, kCacheLine), 0, bytes); }

void CpuDevice::release(void* memory) noexcept { ::operator delete(memory, kCacheLine); }

void CpuDevice::clear(void* memory, std::size_t bytes) { std::memset(memory, 0, bytes); }

void CpuDevice::upload(void* to, const void* from, std::size_t bytes) {
  if (bytes > 0) std::memcpy(to, from, bytes);
}

// Transposing `right` turns the sum over items into an ordinary product.
void CpuDevice::sum_outer(double* out, Write write, Panel left, Index left_rows, Panel right, Index right_rows,
                          Index width) {
  const Index stride = round_up(right_rows, kTile);
  const Panel transposed{thread_scratch((width + left_rows) * stride), stride}, product = transposed.from_row(width);
  for (Index item = 0; item < width; ++item) {
    for (Index row = 0; row < stride; ++row) *transposed.at(item, row) = row < right_rows ? *right.at(row, item) : 0;
  }
  multiply(product, Write::assign, {left.data, left_rows, width, left.stride}, transposed, stride);
  for (Index i = 0; i < left_rows; ++i, out += right_rows) {
    for (Index j = 0; j < right_rows; ++j) out[j] = *product.at(i, j) + (write == Write::add ? out[j] : 0);
  }
}

void CpuDevice::sum_rows(double* out, Write write, Panel in, Index rows, Panel weight, Index width) {
  for (Index row = 0; row < rows; ++row) {
    out[row] = dot(in.at(row, 0), weight.data, width) + (write == Write::add ? out[row] : 0);
  }
}

void CpuDevice::project(Panel matrices, Index size, Index width) {
  const Index padded = round_up(size, 4);
  kernels_.project(matrices, size, width, thread_scratch(4 * padded * padded * kernels_.lanes));
}

void sort_keys(std::span<std::uint64_t> keys) { sorter()(keys.data(), keys.size(), hwy::SortAscending()); }

// A NaN would send the quicksort out of bounds.
void sort_keys(std::span<double> keys) {
  const auto numbers_end = std::partition(keys.begin(), keys.end(), [](double key) { return !std::isnan(key); });
  sorter()(keys.data(), numbers_end - keys.begin(), hwy::SortAscending());
}

}  // namespace lariat::kernels

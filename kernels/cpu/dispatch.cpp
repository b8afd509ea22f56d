// Highway compiles this file once for each instruction set.
#include "cpu/dispatch.hpp"

#include <cmath>
#include <cstring>

#include <utility>

#include "cpu/root_polynomial.hpp"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/dispatch.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
#include <hwy/contrib/math/math-inl.h>
// clang-format on

#define LARIAT_KERNEL HWY_INLINE
#define LARIAT_LAMBDA HWY_ATTR __attribute__((always_inline))
#define LARIAT_UNROLL _Pragma("GCC unroll 16")

HWY_BEFORE_NAMESPACE();
namespace lariat::kernels::HWY_NAMESPACE {

// clang-format off
#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128
#include "lanes/scalar_lane.inl"
#else
#include "cpu/highway_lane.inl"
#endif
#include "lanes/all.inl"
#include "lanes/coordinates.inl"
#include "lanes/network.inl"
#include "lanes/network_trajectory.inl"
#include "lanes/select.inl"
#include "cpu/arrays.inl"
#include "cpu/row_arrays.inl"
#include "cpu/cholesky.inl"
#include "cpu/float_products.inl"
#include "cpu/multiply.inl"
#include "cpu/project.inl"
// clang-format on

// Items are the inner loop: their work is independent, so the processor overlaps it.
template <class Op>
void launch_one(const void* erased, Index rows, Index width) {
  const Op op = *static_cast<const Op*>(erased);
  for (Index row = 0; row < rows; ++row) {
    for (Index item = 0; item < width; item += kLanes) apply(op, row, item);
  }
}

// As one loop, its chain of dependent steps would be too long for the processor to overlap one item with the next.
template <>
void launch_one<FillRandom>(const void* erased, Index rows, Index width) {
  const FillRandom op = *static_cast<const FillRandom*>(erased);
  constexpr Index kVectors = 8;
  Lane firsts[kVectors], seconds[kVectors];
  for (Index row = 0; row < rows; ++row) {
    for (Index first = 0; first < width; first += kVectors * kLanes) {
      const Index count = HWY_MIN(kVectors, blocks_of(width - first, kLanes));
      for (Index k = 0; k < count; k += 2) {
        Philox one = counter_of(op, row, first + k * kLanes), two = counter_of(op, row, first + (k + 1) * kLanes);
        scramble(op.stream.seed, one, two);
        firsts[k] = one.uniforms().first;
        seconds[k] = one.uniforms().second;
        firsts[k + 1] = two.uniforms().first;
        seconds[k + 1] = two.uniforms().second;
      }
      for (Index k = 0; k < count; ++k)
        store_pair(op, row, first + k * kLanes, to_law(op.law, {firsts[k], seconds[k]}));
    }
  }
}

template <class... Ops>
void launch_from(OpList<Ops...> /*list*/, int op_index, const void* op, Index rows, Index width) {
  static constexpr void (*kLaunchers[])(const void*, Index, Index) = {&launch_one<Ops>...};
  kLaunchers[op_index](op, rows, width);
}

void launch(int op_index, const void* op, Index rows, Index width) { launch_from(AllOps(), op_index, op, rows, width); }

const CpuKernels* table() {
  static const CpuKernels kernels{kLanes == 1 ? "scalar" : hwy::TargetName(HWY_TARGET),
                                  kLanes,
                                  &launch,
                                  &multiply,
                                  &project,
                                  &dot,
                                  &exponentiate,
                                  &take_logs,
                                  &take_log_gammas,
                                  &evaluate_rows,
                                  &evaluate_inflated,
                                  &evaluate_ordinal,
                                  &factor_upper,
                                  &float_product<DotRows, float>,
                                  &float_product<DotRows, std::int8_t, 1>,
                                  &float_product<AddRows, float>};
  return &kernels;
}

}  // namespace lariat::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "cpu/first_target.hpp"

namespace lariat::kernels {

HWY_EXPORT(table);

const CpuKernels& cpu_kernels(Index max_lanes) {
  return *from_first_target([&] {
    const CpuKernels* kernels = HWY_DYNAMIC_DISPATCH(table)();
    return kernels->lanes <= max_lanes ? kernels : nullptr;
  });
}

}  // namespace lariat::kernels
#endif

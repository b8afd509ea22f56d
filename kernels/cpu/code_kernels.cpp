// Highway compiles this file once for each instruction set.
#include "cpu/code_kernels.hpp"

#include <cstring>

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/code_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// clang-format on

#define LARIAT_UNROLL _Pragma("GCC unroll 16")

HWY_BEFORE_NAMESPACE();
namespace lariat::kernels::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128
const CodeKernels* code_table(Index /*max_lanes*/) { return nullptr; }
#else
#include "cpu/code_products.inl"

const CodeKernels* code_table(Index max_lanes) {
  if (kWords > 2 * max_lanes) return nullptr;
#if HWY_TARGET == HWY_AVX3
  static const CodeKernels quads{"VNNI", &move_slab<Quads>, &round_scores, &round_columns, &sum_slab<Quads>};
  if (__builtin_cpu_supports("avx512vnni")) return &quads;
#endif
  static const CodeKernels pairs{hwy::TargetName(HWY_TARGET), &move_slab<Pairs>, &round_scores, &round_columns,
                                 &sum_slab<Pairs>};
  return &pairs;
}
#endif

}  // namespace lariat::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "cpu/first_target.hpp"

namespace lariat::kernels {

HWY_EXPORT(code_table);

const CodeKernels* code_kernels(Index max_lanes) {
  return from_first_target([&] { return HWY_DYNAMIC_DISPATCH(code_table)(max_lanes); });
}

}  // namespace lariat::kernels
#endif

#include "base/elementwise.hpp"

#include "cpu/dispatch.hpp"

namespace lariat {
namespace {

const kernels::CpuKernels& widest_kernels() {
  static const kernels::CpuKernels& widest = kernels::cpu_kernels(kTile);
  return widest;
}

}  // namespace

Terms exp_of(Terms values) {
  widest_kernels().exponentiate(values.data(), values.size());
  return values;
}

Terms log_of(Terms values) {
  widest_kernels().take_logs(values.data(), values.size());
  return values;
}

}  // namespace lariat

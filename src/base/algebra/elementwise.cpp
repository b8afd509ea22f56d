#include "base/algebra/elementwise.hpp"

#include "cpu/dispatch.hpp"

namespace lariat {

Terms exp_of(Terms values) {
  kernels::widest_kernels().exponentiate(values.data(), values.size());
  return values;
}

Terms log_of(Terms values) {
  kernels::widest_kernels().take_logs(values.data(), values.size());
  return values;
}

// The second term restores what the sum's rounding lost.
Terms log1p_of(const Terms& values) {
  const Terms sums = 1 + values;
  return log_of(sums) + (values - (sums - 1)) / sums;
}

}  // namespace lariat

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

Terms log_gamma_of(Terms values) {
  kernels::widest_kernels().take_log_gammas(values.data(), values.size());
  return values;
}

}  // namespace lariat

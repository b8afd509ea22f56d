// The kernels as compiled for one instruction set.
#pragma once

#include "device.hpp"

namespace lariat::kernels {

struct CpuKernels {
  const char* name;
  Index lanes;
  void (*launch)(int op_index, const void* op, Index rows, Index width);
  void (*multiply)(Panel out, Write write, Shared matrix, Panel in, Index width);
  void (*project)(Panel matrices, Index size, Index width, double* scratch);
  double (*dot)(const double* a, const double* b, Index size);
  void (*exponentiate)(double* values, Index size);
  void (*take_logs)(double* values, Index size);
};

/// The best that this processor runs among those with at most `max_lanes` lanes.
const CpuKernels& cpu_kernels(Index max_lanes);

}  // namespace lariat::kernels

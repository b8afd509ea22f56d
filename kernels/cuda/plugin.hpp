// The CUDA back end is a module loaded at run time, so that one binary also starts where CUDA is absent.
#pragma once

#include "gpu.hpp"

namespace lariat::kernels {

/// The module's one export. `build` must match its own, because operations cross as raw structs.
using OpenGpu = void(const char* build, int worker, Gpu* gpu);
inline constexpr const char* kOpenGpuSymbol = "lariat_open_gpu";

}  // namespace lariat::kernels

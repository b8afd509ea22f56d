// Leverages by cuBLAS and cuSOLVER. Only vectors cross to and from the host.
#pragma once

#include "cuda/context.hpp"
#include "device.hpp"

namespace lariat::kernels::cuda {

std::unique_ptr<Leverages> hold_on_device(Device& device, const Context& context, Shared base, Shared rows);

}  // namespace lariat::kernels::cuda

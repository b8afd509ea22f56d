// How the rest of Lariat asks for a GPU, without knowing the back end.
#pragma once

#include "device.hpp"

namespace lariat::kernels {

struct Gpu {
  std::shared_ptr<Device> device;
  std::string name, uuid;
  std::string trouble;  ///< Why there is no device
};

/// Opens visible device number `worker`, modulo their count.
Gpu open_gpu(int worker);

}  // namespace lariat::kernels

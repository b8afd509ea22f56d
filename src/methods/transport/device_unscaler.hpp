// Puts chosen proposals into the data's units where they were made, so that the others never leave the device.
#pragma once

#include "model/parameters.hpp"
#include "runtime/context.hpp"

namespace lariat {

class DeviceUnscaler {
 public:
  /// For at most so many draws at once.
  DeviceUnscaler(Context& context, const Unscaler& unscaler, Index most);

  /// The draws point into the device's memory. Appends their parameters to `out`. On a GPU it must be the thread's
  /// turn.
  void append(std::span<const ScaledDraw> draws, int thread, Numbers& out);

 private:
  struct Workspace {
    kernels::Buffer<ScaledDraw> draws;
    kernels::Buffer<double> parameters;
  };

  Hardware& hardware_;
  kernels::Unscaling how_;
  kernels::Buffer<kernels::ActiveColumn> columns_;
  std::vector<Workspace> workspaces_;
};

}  // namespace lariat

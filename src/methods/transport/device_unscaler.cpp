#include "methods/transport/device_unscaler.hpp"

namespace lariat {

DeviceUnscaler::DeviceUnscaler(Context& context, const Unscaler& unscaler, Index most)
    : hardware_(context.hardware), how_(unscaler.unscaling()) {
  if (!context.team.works()) return;
  kernels::Device& device = hardware_.device();
  columns_ = {device, std::span(how_.columns, how_.entries)};
  how_.columns = columns_.data();
  for (int k = 0; k < hardware_.concurrency(); ++k)
    workspaces_.push_back({{device, most}, {device, most * how_.parameters}});
}

void DeviceUnscaler::append(std::span<const ScaledDraw> draws, int thread, Numbers& out) {
  if (draws.empty()) return;
  Workspace& space = workspaces_[hardware_.workspace_of(thread)];
  const Index count = std::ssize(draws);
  space.draws.upload(draws);
  hardware_.device().run(kernels::UnscaleDraws{{}, space.parameters.data(), space.draws.data(), count, how_}, 1,
                         round_up(count, kTile));
  out.resize(out.size() + count * how_.parameters);
  space.parameters.download(std::span(out).last(count * how_.parameters));
}

}  // namespace lariat

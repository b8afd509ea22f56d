// The layered flow: a Gaussian draw, then one move per site that gives its coordinate the tilted distribution.
#pragma once

#include "methods/transport/map.hpp"
#include "runtime/team.hpp"

namespace lariat {

Layers fit_layers(Team& team, const Gaussian& gaussian);

std::unique_ptr<DeviceMap> load_flow(Device& device, const Map& map);

}  // namespace lariat

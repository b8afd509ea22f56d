#include "cli/flags.hpp"

namespace lariat::cli {
namespace {

constexpr const char* kDevicesExamples = R"(  mpirun -n 4 lariat devices)";

struct Devices : Command {
  CommonSettings settings;

  Devices() : Command("devices", "Each rank's host, cores, instruction set and GPU", kDevicesExamples) {
    add_hardware_flags(*this);
    add_format_flags(*this);
  }

  CommonSettings& common() override { return settings; }

  Result run(Session& session) override { return devices(session, settings); }
};

}  // namespace

std::unique_ptr<Command> devices_command() { return std::make_unique<Devices>(); }

}  // namespace lariat::cli

#include "cli/flags.hpp"

namespace lariat::cli {
namespace {

constexpr const char* kPathExamples = R"(  lariat path examples/diabetes.csv
  lariat path examples/diabetes.csv --method flow --scale norm
  lariat path examples/diabetes.csv --method admm --grid 0.1,1,10 --format csv)";

struct Path : Command {
  PathSettings settings;
  Data data{""};

  Path() : Command("path", "Estimates or intervals over a grid of penalties", kPathExamples) {
    add_model_flags(*this, data, settings.model);
    group("Method");
    choice("--method", "Default fit, for point estimates", settings.method);
    add("--grid", "A,B", "The penalties to visit",
        [this](const std::string& text) { settings.grid = parse_numbers("--grid", text); });
    count("--grid-size", "Or so many (default 100 estimates, or 21 samples)", settings.grid_size);
    add_sampling_flags(*this, settings);
    add_run_flags(*this);
    add_output_flags(*this);
  }

  CommonSettings& common() override { return settings; }

  Result run(Session& session) override {
    check_sampling_flags(*this, settings);
    return path(session, data, settings);
  }
};

}  // namespace

std::unique_ptr<Command> path_command() { return std::make_unique<Path>(); }

}  // namespace lariat::cli

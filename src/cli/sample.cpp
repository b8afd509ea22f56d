#include "cli/flags.hpp"

namespace lariat::cli {
namespace {

constexpr const char* kSampleExamples = R"(  lariat sample examples/diabetes.csv
  lariat sample examples/sonar.csv --response Class --prior-rate 3 -o sonar.h5
  lariat sample examples/diabetes.csv --method wbb --lambda cv
  mpirun -n 2 lariat sample examples/diabetes.csv --method admm --scale norm --save-map map.h5)";

struct Sample : Command {
  SampleSettings settings;
  Data data{""};

  Sample() : Command("sample", "Draw from the posterior of a sparse regression", kSampleExamples) {
    add_model_flags(*this, data, settings.model);
    group("Method");
    choice("--method", "Default: auto, which says what it chose", settings.method);
    add_sampling_flags(*this, settings);
    add_run_flags(*this);
    add_output_flags(*this);
    toggle("--log-likelihood", "Store each row's log likelihood, for ArviZ's loo", settings.log_likelihood);
    text("--save-map", "FILE", "Write the fitted map alone, for lariat draw", settings.save_map);
  }

  CommonSettings& common() override { return settings; }

  Result run(Session& session) override {
    check_sampling_flags(*this, settings);
    return sample(session, data, settings);
  }
};

}  // namespace

std::unique_ptr<Command> sample_command() { return std::make_unique<Sample>(); }

}  // namespace lariat::cli

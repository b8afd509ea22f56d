#include "cli/flags.hpp"

namespace lariat::cli {
namespace {

constexpr const char* kAnnealExamples = R"(  lariat anneal examples/diabetes.csv --scale norm --prior-rate 0.237
  mpirun -n 2 lariat anneal examples/diabetes.csv --target joint --restarts 16)";

struct Anneal : Command {
  AnnealSettings settings;
  Data data{""};

  Anneal() : Command("anneal", "The posterior mode, by simulated annealing", kAnnealExamples) {
    add_model_flags(*this, data, settings.model);
    add_prior_flags(*this, settings.prior);
    group("Annealing");
    choice("--target", "The mode of beta and sigma (default), or with the local scales too", settings.target);
    count("--restarts", "Independent chains (default 8)", settings.restarts);
    count("--sweeps", "Of each chain, as it cools geometrically (default 3000)", settings.sweeps);
    number("--start-temperature", "T", "Default 1", settings.start_temperature);
    number("--end-temperature", "T", "Default 1e-6", settings.end_temperature);
    add_run_flags(*this);
    add_output_flags(*this);
  }

  CommonSettings& common() override { return settings; }

  Result run(Session& session) override { return anneal(session, data, settings); }
};

}  // namespace

std::unique_ptr<Command> anneal_command() { return std::make_unique<Anneal>(); }

}  // namespace lariat::cli

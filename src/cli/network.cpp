#include "cli/flags.hpp"

namespace lariat::cli {
namespace {

constexpr const char* kNetworkExamples = R"(  lariat network examples/edges.csv
  lariat network examples/edges.csv --method lla --prior horseshoe --holdout 3 --forecast next.csv)";

struct Network : Command {
  NetworkSettings settings;
  Data data{""};

  Network() : Command("network", "When the ties of a dynamic network changed, and their forecast", kNetworkExamples) {
    text("EDGES", "", "A table of ties: time, source, target", data.path);
    group("Network");
    toggle("--undirected", "A tie has no direction", settings.directed, false);
    text("--nodes", "FILE", "Further nodes, one on each line", settings.nodes);
    text("--times", "FILE", "Further times, one on each line", settings.times);
    add_label_flags(*this, data.settings);
    group("Model");
    choice("--method", "Sample (default), or find a mode", settings.method);
    choice("--prior", "On each step (default laplace; for em, horseshoe-like)", settings.prior);
    number("--step-scale", "S", "Fix the steps' scale (default: learned; for lla, 1 or the Laplace prior's 0.5)",
           settings.step_scale);
    add("--prior-rate", "R|sample", "The same as --step-scale 1/R, or the default", [this](const std::string& text) {
      if (text != "sample") settings.step_scale = 1 / parse_number("--prior-rate", text);
    });
    number("--degrees", "DF", "Of the t prior (default 3)", settings.degrees);
    number("--threshold", "P", "A pair changes when a tie probability moves by more (default 0.2)", settings.threshold);
    count("--draws", "Kept in total (default 4000)", settings.draws);
    count("--chains", "Default 4", settings.chains);
    count("--thin", "Keep one sweep in N", settings.thin);
    count("--warmup", "Sweeps of each chain before any is kept (default 300)", settings.warmup, 0);
    count("--max-iterations", "For a mode (default 2000)", settings.max_iterations);
    group("Forecast");
    text("--forecast", "FILE", "Write source,target,probability for the next time", settings.forecast);
    count("--holdout", "Forecast each of the last N times from those before, and report the AUC", settings.holdout);
    add_run_flags(*this);
    add_output_flags(*this);
  }

  CommonSettings& common() override { return settings; }

  Result run(Session& session) override {
    only_with(settings.method == NetworkMethod::gibbs, {"--draws", "--chains", "--warmup", "--thin"}, "--method gibbs");
    only_with(settings.method != NetworkMethod::gibbs, {"--max-iterations"}, "--method em or lla");
    only_with(settings.prior == StepPrior::t, {"--degrees"}, "--prior t");
    return network(session, data, settings);
  }
};

}  // namespace

std::unique_ptr<Command> network_command() { return std::make_unique<Network>(); }

}  // namespace lariat::cli

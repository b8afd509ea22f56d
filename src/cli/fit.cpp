#include "cli/flags.hpp"

namespace lariat::cli {
namespace {

constexpr const char* kFitExamples = R"(  lariat fit examples/diabetes.csv
  lariat fit examples/sonar.csv --lambda cv-1se -o sonar.h5
  lariat fit examples/diabetes.csv --penalty subset --bound 4)";

struct Fit : Command {
  FitSettings settings;
  Data data{""};

  Fit() : Command("fit", "A point estimate: the lasso, ridge, least squares and others", kFitExamples) {
    add_model_flags(*this, data, settings.model);
    add_penalty_flags(*this, settings.penalty);
    add_run_flags(*this);
    add_output_flags(*this);
  }

  CommonSettings& common() override { return settings; }

  Result run(Session& session) override {
    check_penalty_flags(*this, settings.penalty);
    return fit(session, data, settings);
  }
};

}  // namespace

std::unique_ptr<Command> fit_command() { return std::make_unique<Fit>(); }

}  // namespace lariat::cli

#include "cli/flags.hpp"

namespace lariat::cli {
namespace {

constexpr const char* kRefitExamples = R"(  lariat refit examples/diabetes.csv
  lariat refit examples/sonar.csv --lambda 0.03)";

struct Refit : Command {
  RefitSettings settings;
  Data data{""};

  Refit() : Command("refit", "Vote on the predictors, then fit them without a penalty", kRefitExamples) {
    add_model_flags(*this, data, settings.model);
    group("Selection");
    add_lambda_flags(*this, settings.lambda);
    count("--repeats", "Of the cross-validation (default 100)", settings.repeats);
    number("--vote", "SHARE", "Keep the predictors chosen at least so often (default 0.5)", settings.vote);
    add_run_flags(*this);
    add_output_flags(*this);
  }

  CommonSettings& common() override { return settings; }

  Result run(Session& session) override {
    only_with(settings.lambda.rule <= LambdaRule::cv_1se, {"--repeats", "--vote"}, "--lambda cv or cv-1se");
    return refit(session, data, settings);
  }
};

}  // namespace

std::unique_ptr<Command> refit_command() { return std::make_unique<Refit>(); }

}  // namespace lariat::cli

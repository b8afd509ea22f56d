#include "cli/flags.hpp"

namespace lariat::cli {
namespace {

constexpr const char* kPredictExamples = R"(  lariat predict result.h5 new.csv
  lariat predict result.h5 new.csv --level 0.8 --format csv > predictions.csv)";

struct Predict : Command {
  CommonSettings settings;
  NewRowSettings rules;
  std::string file;
  Data data{""};

  Predict() : Command("predict", "Predictions with intervals for new rows", kPredictExamples) {
    text("RESULT", "", "A regression's result file", file);
    text("NEW", "", "A table with the model's predictors, in any order", data.path);
    add_read_flags(*this, data.settings);
    choice("--missing", "Give a gap the training mean (default impute), or refuse it", rules.missing);
    choice("--unseen", "Give a new level the training mix of levels (default), or refuse it", rules.unseen);
    add_format_flags(*this);
    number("--level", "P", "Of the intervals (default 0.95)", settings.output.level);
    text("-o,--output", "FILE", "Write the predictions as HDF5", settings.output.path);
    add_hardware_flags(*this);
    count("--seed", "Has no effect, as predictions use no random numbers", settings.run.seed, 0);
  }

  CommonSettings& common() override { return settings; }

  Result run(Session& session) override { return predict(session, file, data, settings, rules); }
};

}  // namespace

std::unique_ptr<Command> predict_command() { return std::make_unique<Predict>(); }

}  // namespace lariat::cli

#include "cli/flags.hpp"

namespace lariat::cli {
namespace {

constexpr const char* kNeuralExamples = R"(  lariat neural examples/sonar.csv --layers 16 --draws 200
  lariat neural train-images-idx3-ubyte.gz --test t10k-images-idx3-ubyte.gz --train-rows 500 --draws 100)";

struct Neural : Command {
  NeuralSettings settings;
  Data data{""};
  std::string test;

  Neural() : Command("neural", "The weighted bootstrap of a neural classifier", kNeuralExamples) {
    text("TRAIN", "", "A table, or images in an IDX file", data.path);
    group("Data");
    text("--test", "FILE", "Default: the rows of TRAIN that are not trained on", test);
    count("--train-rows", "Train on so many, at random (default: all, or 80% without --test)", settings.train_rows);
    text("--response", "NAME", "The labels (default: the last column)", settings.response);
    list("--exclude", "Columns to leave out", settings.exclude);
    text("--labels", "FILE", "The labels of IDX images (default: by MNIST's names)", settings.labels);
    text("--test-labels", "FILE", "The same for --test", settings.test_labels);
    choice("--scale", "Default: by their range when the inputs share one, or else by sd", settings.scale);
    add_fold_by_flag(*this, settings.fold_by);
    add_read_flags(*this, data.settings);
    add_missing_flag(*this, settings.missing);
    group("Network");
    add("--layers", "A,B", "The hidden layers' sizes (default 128,64), or none", [this](const std::string& text) {
      settings.layers.clear();
      for (const std::string& size : text == "none" ? Names() : parse_list(text))
        settings.layers.push_back(static_cast<int>(parse_count("--layers", size, 1, 1 << 30)));
    });
    number("--lambda", "L", "Of the squared weights (default 1e-4)", settings.lambda);
    number("--step", "S", "Of gradient descent (default 0.05)", settings.step);
    number("--step-decay", "F", "Multiplies the step after each epoch (default 1)", settings.step_decay);
    count("--batch", "Rows in a step (default 25)", settings.batch);
    count("--epochs", "Default 40", settings.epochs);
    group("Draws");
    count("--draws", "Networks to train (default 1000)", settings.draws);
    count("--chains", "Stored as so many chains (default 4)", settings.chains);
    add_prior_weight_flag(*this, settings.prior_weight);
    add_run_flags(*this);
    add_output_flags(*this);
  }

  CommonSettings& common() override { return settings; }

  Result run(Session& session) override {
    return neural(session, data, test.empty() ? std::nullopt : std::optional(Data(test, data.settings)), settings);
  }
};

}  // namespace

std::unique_ptr<Command> neural_command() { return std::make_unique<Neural>(); }

}  // namespace lariat::cli

#include "api/frontend/commands.hpp"

#include <array>

#include "api/frontend/spelling.hpp"
#include "api/settings/declare.hpp"
#include "api/settings/groups.hpp"

namespace lariat {
namespace {

constexpr const char* kAnyTable =
    "CSV or other delimited text, .xlsx, .sav, .dta, .sas7bdat, .xpt, .svm, .mtx, .h5ad or .bed; - is standard input";

template <class Settings>
class WithSettings : public Command {
 public:
  CommonSettings& common() final { return settings_; }
  Result run(Session& session) final {
    spelled([&] { table.check(); });
    if (!tables.empty() && data_.path.empty()) data_.table = tables.front();
    return call(session);
  }

 protected:
  virtual Result call(Session& session) = 0;
  void add_files() {
    table.add("RESULT...", "", "Result files", [this](const std::string& file) { files_.push_back(file); });
  }

  Settings settings_;
  Data data_{""};
  Names files_;
  std::string file_;
};

template <class Settings, Result (*kFunction)(Session&, const Data&, const Settings&)>
class OnTable final : public WithSettings<Settings> {
 public:
  OnTable() {
    const bool is_network = std::is_same_v<Settings, NetworkSettings>;
    this->table.text(is_network ? "EDGES" : "DATA", "",
                     is_network ? "A table of ties: time, source, target" : kAnyTable, this->data_.path);
    declare(this->table, this->settings_, this->data_.settings);
  }

 private:
  Result call(Session& session) override { return kFunction(session, this->data_, this->settings_); }
};

class NeuralCommand final : public WithSettings<NeuralSettings> {
 public:
  NeuralCommand() {
    table.text("TRAIN", "", "A table, or images in an IDX file", data_.path);
    table.group("Data");
    table.text("test", "FILE", "Default: the rows of TRAIN that are not trained on", file_);
    declare(table, settings_, data_.settings);
  }

 private:
  Result call(Session& session) override {
    std::optional<Data> test = file_.empty() ? std::nullopt : std::optional(Data(file_, data_.settings));
    if (tables.size() > (data_.table ? 1 : 0)) test.emplace("", data_.settings).table = tables.back();
    return neural(session, data_, test, settings_);
  }
};

class DrawCommand final : public WithSettings<MoreDrawsSettings> {
 public:
  DrawCommand() {
    table.text("RESULT", "", "A result or map file from the method flow or admm", file_);
    declare(table, settings_, data_.settings);
  }

 private:
  Result call(Session& session) override {
    settings_.reseed = table.has("seed");
    return fitted ? draw(session, *fitted, settings_) : draw(session, file_, settings_);
  }
};

class PredictCommand final : public WithSettings<CommonSettings> {
 public:
  PredictCommand() {
    table.text("RESULT", "", "A regression's result file", file_);
    table.text("NEW", "", "A table with the model's predictors, in any order", data_.path);
    add_reading(table, data_.settings);
    table.choice("missing", "Average over what a gap may hold (default impute), or refuse it", rules_.missing);
    table.never({"drop", "indicator"});
    table.choice("unseen", "Give a new level the training mix of levels (default), or refuse it", rules_.unseen);
    table.choice("random-effects", "Use each group's own effects (default), or predict for the typical group",
                 rules_.random_effects);
    table.add("at", "A,B", "For a survival model: the times at which to give survival",
              [this](const std::string& word) { rules_.at = parse_numbers("at", word); });
    add_hardware(table, settings_.run);
    table.count("seed", "Of the responses that `posterior-predictive` draws", settings_.run.seed, kNotNegative);
    table.group("Output");
    table.number("level", "P", "Of the intervals (default 0.95)", settings_.output.level, kProbability);
    table.text("output", "FILE", "Write the predictions as HDF5", settings_.output.path);
    table.toggle("log-likelihood", "Store each new row's log likelihood for each draw", rules_.log_likelihood);
    table.toggle("posterior-predictive", "Store a new response for each row and draw", rules_.posterior_predictive);
  }

 private:
  Result call(Session& session) override {
    return fitted ? predict(session, *fitted, data_, settings_, rules_)
                  : predict(session, file_, data_, settings_, rules_);
  }

  NewRowSettings rules_;
};

class EffectsCommand final : public WithSettings<EffectsSettings> {
 public:
  EffectsCommand() {
    table.text("RESULT", "", "A result file with draws", file_);
    table.text("DATA", "", "The rows to average over", data_.path);
    table.group("Effects");
    table.list("of", "Default: every column that the model uses", settings_.of);
    table.text("by", "COLUMN", "Average over each of its values apart", settings_.by);
    table.text("at", "COLUMN=A,B", "Give the mean response at these values instead", settings_.at);
    table.number("at-time", "T",
                 "For a survival model: the time at which survival is compared (default: a typical one)",
                 settings_.at_time, kPositive);
    table.text("between", "COLUMN", "Compare the rows that have each of its values as they stand, and change nothing",
               settings_.between);
    table.toggle("pairs", "Compare every two levels of a category, and not only each with its baseline",
                 settings_.pairs);
    table.number("step", "S", "The rise in a column of numbers (default: 1, or a power of ten that suits its units)",
                 settings_.step, kPositive);
    table.text("weights", "COLUMN", "Of the rows in the average (default: the column that weighted the fit)",
               settings_.weights);
    add_reading(table, data_.settings);
    add_hardware(table, settings_.run);
    table.group("Output");
    table.number("level", "P", "Of the intervals (default 0.95)", settings_.output.level, kProbability);
    table.text("output", "FILE", "Write the effects as HDF5", settings_.output.path);
  }

 private:
  Result call(Session& session) override {
    return fitted ? effects(session, *fitted, data_, settings_) : effects(session, file_, data_, settings_);
  }
};

class SummaryCommand final : public WithSettings<CommonSettings> {
 public:
  SummaryCommand() {
    add_files();
    add_hardware(table, settings_.run);
    add_summary(table, settings_.output);
  }

 private:
  Result call(Session& session) override {
    return files_.size() == 1 ? summary(session, files_[0], settings_) : compare(session, files_, settings_);
  }
};

class ReportCommand final : public WithSettings<CommonSettings> {
 public:
  ReportCommand() {
    add_files();
    add_hardware(table, settings_.run);
    table.group("Output");
    table.text("output", "FILE.html", "The page to write", settings_.output.path);
    table.toggle("keep-data", "Show what the results hold of single rows, on a page that only you can read",
                 settings_.output.keep_data);
    table.list("pairs", "A network's pairs to plot, each as SOURCE:TARGET (default: those that change most)", pairs_);
  }

 private:
  Result call(Session& session) override { return report(session, files_, settings_, pairs_); }

  Names pairs_;
};

class DevicesCommand final : public WithSettings<CommonSettings> {
 public:
  DevicesCommand() { add_hardware(table, settings_.run); }

 private:
  Result call(Session& session) override { return devices(session, settings_); }
};

template <class Kind>
std::unique_ptr<Command> make_command() {
  return std::make_unique<Kind>();
}

constexpr auto kCommands = std::to_array<CommandEntry>({
    {"sample", "Draw from the posterior of a sparse regression", make_command<OnTable<SampleSettings, sample>>},
    {"select", "Which predictors matter, with intervals that cover", make_command<OnTable<SelectSettings, select>>},
    {"fit", "A point estimate: the lasso, ridge, least squares and others", make_command<OnTable<FitSettings, fit>>},
    {"path", "Estimates or intervals over a grid of penalties", make_command<OnTable<PathSettings, path>>},
    {"anneal", "The posterior mode, by simulated annealing", make_command<OnTable<AnnealSettings, anneal>>},
    {"refit", "Vote on the predictors, then fit them without a penalty", make_command<OnTable<RefitSettings, refit>>},
    {"trend", "Trend filtering, with bootstrap or posterior bands", make_command<OnTable<TrendSettings, trend>>},
    {"network", "When the ties of a dynamic network changed, and their forecast",
     make_command<OnTable<NetworkSettings, network>>},
    {"neural", "The weighted bootstrap of a neural classifier", make_command<NeuralCommand>},
    {"draw", "New draws from a stored map, without the data", make_command<DrawCommand>},
    {"predict", "Predictions with intervals for new rows", make_command<PredictCommand>},
    {"effects", "What a change in each predictor does to the mean response", make_command<EffectsCommand>},
    {"summary", "Show a stored result again, or several side by side", make_command<SummaryCommand>},
    {"report", "One HTML page of plots and diagnostics", make_command<ReportCommand>},
    {"devices", "Each rank's host, cores, instruction set and GPU", make_command<DevicesCommand>},
});

}  // namespace

std::span<const CommandEntry> all_commands() { return kCommands; }

}  // namespace lariat

#include "cli/flags.hpp"

namespace lariat::cli {
namespace {

constexpr const char* kTrendExamples = R"(  lariat trend examples/curve.csv --position x --lambda 100000
  lariat trend sales.csv --position date --order 1 --draws 0)";

struct Trend : Command {
  TrendSettings settings;
  Data data{""};

  Trend() : Command("trend", "Trend filtering, with weighted-bootstrap bands", kTrendExamples) {
    text("DATA", "", "A table with the series", data.path);
    group("Model");
    text("--response", "NAME", "Default: the last column", settings.response);
    text("--position", "COLUMN", "Numbers or dates (default: the rows are even steps)", settings.position);
    add_weight_flags(*this, settings.weights, settings.normalize_weights);
    count("--order", "Pieces are constant (0), linear, quadratic or cubic (3, the default)", settings.order, 0);
    add_lambda_flags(*this, settings.lambda);
    add_read_flags(*this, data.settings);
    choice("--missing", "Leave out rows with missing values (default), or refuse them", settings.missing);
    group("Draws");
    count("--draws", "Default 1000; 0 gives the fit alone", settings.draws, 0);
    count("--chains", "Stored as so many chains (default 4)", settings.chains);
    add_prior_weight_flag(*this, settings.prior_weight);
    add_run_flags(*this);
    add_output_flags(*this);
  }

  CommonSettings& common() override { return settings; }

  Result run(Session& session) override { return trend(session, data, settings); }
};

}  // namespace

std::unique_ptr<Command> trend_command() { return std::make_unique<Trend>(); }

}  // namespace lariat::cli

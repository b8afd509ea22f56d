#include "cli/flags.hpp"

namespace lariat::cli {
namespace {

constexpr const char* kReportExamples = R"(  lariat report result.h5 -o report.html
  lariat report flow.h5 gibbs.h5 bootstrap.h5 -o comparison.html)";

struct Report : Command {
  CommonSettings settings;
  Names files;

  Report() : Command("report", "One HTML page of plots and diagnostics", kReportExamples) {
    add("RESULT...", "", "Result files", [this](const std::string& file) { files.push_back(file); });
    add_format_flags(*this);
    text("-o,--output", "FILE.html", "The page to write", settings.output.path);
    add_hardware_flags(*this);
  }

  CommonSettings& common() override { return settings; }

  Result run(Session& session) override { return report(session, files, settings); }
};

}  // namespace

std::unique_ptr<Command> report_command() { return std::make_unique<Report>(); }

}  // namespace lariat::cli

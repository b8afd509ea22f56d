#include "cli/flags.hpp"

namespace lariat::cli {
namespace {

constexpr const char* kSummaryExamples = R"(  lariat summary result.h5 --level 0.9
  lariat summary flow.h5 gibbs.h5)";

struct Summary : Command {
  CommonSettings settings;
  Names files;

  Summary() : Command("summary", "Show a stored result again, or several side by side", kSummaryExamples) {
    add("RESULT...", "", "Result files", [this](const std::string& file) { files.push_back(file); });
    add_summary_flags(*this);
    add_hardware_flags(*this);
  }

  CommonSettings& common() override { return settings; }

  Result run(Session& session) override {
    return files.size() == 1 ? summary(session, files[0], settings) : compare(session, files, settings);
  }
};

}  // namespace

std::unique_ptr<Command> summary_command() { return std::make_unique<Summary>(); }

}  // namespace lariat::cli

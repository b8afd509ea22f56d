#include "cli/flags.hpp"

namespace lariat::cli {
namespace {

constexpr const char* kExamples = R"(  lariat summary result.h5 --level 0.9)";

struct Summary : Command {
  CommonSettings settings;
  std::string file;

  Summary() : Command("summary", "Show a stored result again", kExamples) {
    text("RESULT", "", "A result file", file);
add_summary_flags(*this);
count("--threads", "Default: all the cores", settings.run.threads);
  }

  CommonSettings& common() override { return settings; }

  Result run(Session& session) override {
    return summary(session, file, settings);
  }
};

}  // namespace

std::unique_ptr<Command> summary_command() { return std::make_unique<Summary>(); }

}  // namespace lariat::cli

#include "cli/flags.hpp"

namespace lariat::cli {
namespace {

constexpr const char* kDrawExamples = R"(  lariat draw result.h5 --draws 100000 -o more.h5
  lariat draw map.h5 --seed 7)";

struct Draw : Command {
  MoreDrawsSettings settings;
  std::string file;

  Draw() : Command("draw", "New draws from a stored map, without the data", kDrawExamples) {
    text("RESULT", "", "A result or map file from the method flow or admm", file);
    add_draw_flags(*this, settings.draws);
    add_run_flags(*this);
    add_output_flags(*this);
  }

  CommonSettings& common() override { return settings; }

  Result run(Session& session) override {
    settings.reseed = has("--seed");
    return draw(session, file, settings);
  }
};

}  // namespace

std::unique_ptr<Command> draw_command() { return std::make_unique<Draw>(); }

}  // namespace lariat::cli

// Stored results, shown again.
#include "base/text.hpp"
#include "commands/job.hpp"
#include "commands/settings.hpp"
#include "commands/summarize.hpp"

namespace lariat {
namespace {

void restate(Run& run, const std::string& path, const OutputSettings& output) {
  ResultFile stored = read_result_file(path, {"encoding"}, WithDraws::yes);
  Result& result = run.result = std::move(stored.result);
  result.facts.merge({{"source_command", result.facts.text("command")}, {"command", "summary"}, {"file", path}});
  result.draws = stored.draws;
  if (stored.draws) {
    const std::vector<Values> rows = summarize(run, *stored.draws, output);
    for (std::size_t j = 0; j < rows.size(); ++j) result.parameters[j].merge(rows[j]);
    result.facts.set("level", output.level);
  } else if (result.parameters.empty() && result.facts.text("source_command") == "sample") {
    run.note("This file holds a map and no draws. Make some with: lariat draw FILE");
  }
  if (output.coefficients == Coefficients::original || !stored.records.contains("encoding")) return;
  Encoding encoding;
  load_stored(path, stored, "encoding", encoding);
  show_scaled(result, encoding, output);
}

}  // namespace

Result summary(Session& session, const std::string& file, const CommonSettings& settings) {
  validate(settings.output);
  return Run::execute(session, settings.run, [&](Run& run) { run.team.coordinate([&] { restate(run, file, settings.output); }); });
}

}  // namespace lariat

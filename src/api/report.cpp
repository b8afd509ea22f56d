// A page about stored results.
#include <filesystem>

#include "api/job.hpp"
#include "api/stored.hpp"
#include "base/text.hpp"
#include "formats/report/page.hpp"
#include "runtime/staged_file.hpp"

namespace lariat {
namespace {

Shown shown_from(const Stored& source, const std::string& path) {
  ResultFile stored = source.open({"encoding"}, WithDraws::yes);
  const Values& facts = stored.result.facts;
  const std::string label =
      fmt::format("{} ({})", std::filesystem::path(path).filename().string(), facts.text("method"));
  Encoding encoding;
  if (stored.records.contains("encoding")) load_stored(path, stored, "encoding", encoding);
  Shown shown{label, std::move(stored.result), stored.draws, {}};
  for (Index j = 0; j < encoding.predictors(); ++j) shown.scales[encoding.names[j]] = encoding.scales[j];
  return shown;
}

}  // namespace

std::string to_html(const std::vector<Result>& results) {
  require(!results.empty(), "a report needs a result.");
  std::vector<Shown> shown;
  for (const Result& result : results)
    shown.push_back(shown_from(Stored(result), fmt::format("Result {}", shown.size() + 1)));
  return report_page(shown);
}

Result report(Session& session, const std::vector<std::string>& files, const CommonSettings& settings) {
  return Run::execute(session, settings, [&](Run& run) {
    require(!files.empty(), "a report needs a result file.");
    require(!settings.output.path.empty(), "name the page to write, as in: `output report.html`");
    require(!settings.output.path.ends_with(".h5"),
            "`output` names the page to write, such as report.html, and not a result.");
    begin(run, "report", "", settings);
    protect(run, files, settings);
    run.team.coordinate([&] {
      std::vector<Shown> results;
      for (const std::string& file : files) {
        if (results.emplace_back(shown_from(Stored(file), file)).result.failed_diagnostic)
          run.fail_diagnostic(file + " failed a diagnostic. The page says which.");
      }
      write_text_file(settings.output.path, report_page(results));
      run.result.facts.merge({{"wrote", settings.output.path}, {"results", std::ssize(files)}});
    });
  });
}

}  // namespace lariat

// A page about stored results.
#include <filesystem>

#include "api/job.hpp"
#include "api/stored.hpp"
#include "base/text/text.hpp"
#include "formats/privacy.hpp"
#include "formats/report/page.hpp"
#include "results/changes.hpp"
#include "runtime/staged_file.hpp"

namespace lariat {
namespace {

// Without `pairs`, the first network chooses them for all. A later one that lacks any of those is not plotted.
class PairChoice {
 public:
  explicit PairChoice(Names pairs) : pairs_(std::move(pairs)), named_(!pairs_.empty()) {}

  std::vector<PairPaths> paths_in(const Record& network) {
    if (pairs_.empty()) pairs_ = pairs_that_change_most(network, 3);
    std::vector<PairPaths> paths;
    try {
      for (const std::string& pair : pairs_) paths.push_back(paths_of_pair(network, pair));
    } catch (const InputError&) {
      if (named_) throw;
      paths.clear();
    }
    return paths;
  }

 private:
  Names pairs_;
  bool named_;
};

Shown shown_from(const Stored& source, const std::string& path, PairChoice& choice, bool keeps_data) {
  ResultFile stored = source.open({"encoding", "network"}, WithDraws::yes);
  stored.keeps_data = keeps_data;
  const Values& facts = stored.result.facts;
  const bool is_network = stored.records.contains("network");
  const std::string label = fmt::format("{} ({}{})", std::filesystem::path(path).filename().string(),
                                        facts.text("method"), is_network ? ", " + facts.text("prior") : "");
  Encoding encoding;
  if (stored.records.contains("encoding")) load_stored(path, stored, "encoding", encoding);
  Shown shown{label, result_to_share(stored), stored.draws, {}};
  const Names entangled = entangled_columns(encoding);
  for (Index j = 0; j < encoding.predictors(); ++j) {
    shown.scales[encoding.names[j]] = encoding.scales[j];
    if (std::ranges::binary_search(entangled, encoding.derivation.raw_sources_of(encoding.columns[j])[0]))
      shown.entangled.insert(encoding.names[j]);
    if (!encoding.baselines[j].empty()) shown.indicators[encoding.names[j]] = encoding.baselines[j];
    for (Index k = 0; encoding.outputs() > 1 && k < encoding.outputs(); ++k)
      shown.scales[encoding.output_names()[k] + ":" + encoding.names[j]] = encoding.scales[j];
  }
  shown.variants = encoding.variants;
  shown.variant_predictors = encoding.variant_predictors().size();
  if (is_network) shown.pairs = choice.paths_in(stored.records["network"]);
  return shown;
}

std::string page_of(const std::vector<Result>& results, bool keeps_data) {
  require(!results.empty(), "a report needs a result.");
  std::vector<Shown> shown;
  PairChoice choice({});
  for (const Result& result : results)
    shown.push_back(shown_from(Stored(result), fmt::format("Result {}", shown.size() + 1), choice, keeps_data));
  return report_page(shown);
}

}  // namespace

std::string to_html(const std::vector<Result>& results) { return page_of(results, false); }

void save_report(const std::vector<Result>& results, const std::string& path, bool keep_data) {
  write_text_file({path, kReportFile}, page_of(results, keep_data), readers_of(keep_data));
}

Result report(Session& session, const std::vector<std::string>& files, const CommonSettings& settings) {
  return report(session, files, settings, {});
}

Result report(Session& session, const std::vector<std::string>& files, const CommonSettings& settings,
              const std::vector<std::string>& pairs) {
  return Run::execute(session, settings, [&](Run& run) {
    require(!files.empty(), "a report needs a result file.");
    require(!settings.output.path.empty(), "name the page to write, as in: `output report.html`");
    require(!settings.output.path.ends_with(".h5"),
            "`output` names the page to write, such as report.html, and not a result such as {}.",
            settings.output.path);
    begin(run, "report", settings, files);
    run.team.coordinate([&] {
      std::vector<Shown> results;
      PairChoice choice(pairs);
      for (const std::string& file : files) {
        if (results.emplace_back(shown_from(Stored(file), file, choice, run.keeps_data)).result.failed_diagnostic)
          run.fail_diagnostic(file + " failed a diagnostic. The page says which.");
      }
      require(pairs.empty() || !std::ranges::all_of(results, &std::vector<PairPaths>::empty, &Shown::pairs),
              "`pairs` needs the result of a network.");
      write_text_file({settings.output.path, kReportFile}, report_page(results), readers_of(run.keeps_data));
      run.result.facts.merge({{"wrote", settings.output.path}, {"results", std::ssize(files)}});
    });
  });
}

}  // namespace lariat

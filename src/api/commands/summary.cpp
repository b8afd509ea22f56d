// Stored results, shown again.
#include "api/job.hpp"
#include "api/reporting/review.hpp"
#include "api/reporting/summarize.hpp"
#include "base/text/text.hpp"
#include "results/comparison.hpp"

namespace lariat {
namespace {

void restate(Run& run, const std::string& path, const OutputSettings& output) {
  ResultFile stored = read_result_file(path, {"encoding"}, WithDraws::yes);
  Result& result = run.result = std::move(stored.result);
  result.facts.merge({{"source_command", result.facts.text("command")}, {"command", "summary"}, {"file", path}});
  result.draws = stored.draws;
  if (stored.draws) {
    const std::vector<Values> rows = summarize(run, *stored.draws, output);
    for (std::size_t j = 0; j < rows.size(); ++j) restate_draws(result.parameters[j], rows[j]);
    result.facts.set("level", output.level);
  } else if (std::ranges::any_of(result.parameters,
                                 [](const Values& row) { return row.find("statistic") != nullptr; })) {
    result.facts.set("level", output.level);
    for (Values& row : result.parameters) {
      if (row.find("statistic") != nullptr) restate_test(row, result.facts);
    }
  } else if (result.parameters.empty() && result.facts.text("source_command") == "sample") {
    run.note("This file holds a map and no draws. Make some with: lariat draw FILE");
  }
  add_ratios(result);
  if (output.coefficients == Coefficients::original || !stored.records.contains("encoding")) return;
  Encoding encoding;
  load_stored(path, stored, "encoding", encoding);
  show_scaled(result, encoding, output);
}

// The differences are paired row by row, so their errors are far smaller than those of each elpd.
void rank_results(Run& run, const std::vector<Result>& results) {
  struct Entry {
    std::string file;
    double elpd;
    Record rows;
  };
  std::vector<Entry> entries;
  for (const Result& result : results) {
    const auto section = std::ranges::find(result.sections, "performance", &Section::name);
    if (section == result.sections.end() || std::isnan(section->rows.at(0).number("value"))) return;
    const std::string file = result.facts.text("file");
    auto records = read_result_file(file, {"held_out"}, WithDraws::no).records;
    entries.push_back({file, section->rows.at(0).number("value"), records["held_out"]});
  }
  std::ranges::stable_sort(entries, std::greater(), &Entry::elpd);
  Record& best = entries[0].rows;
  Section ranking{"ranking", {}};
  for (Entry& own : entries) {
    if (own.rows["response_hash"].text != best["response_hash"].text ||
        own.rows["table_row"].numbers != best["table_row"].numbers ||
        own.rows["elpd"].numbers.size() != best["elpd"].numbers.size())
      return run.note("The results were not fitted to the same rows and response, so they are not ranked.");
    const Terms gaps = as_vector(own.rows["elpd"].numbers) - as_vector(best["elpd"].numbers);
    const double variance = (gaps - gaps.mean()).square().sum() / static_cast<double>(gaps.size() - 1);
    ranking.rows.push_back(
        {{"file", own.file},
         {"elpd", own.elpd},
         {"difference", own.elpd - entries[0].elpd},
         {"se", results[0].facts.number("rows") * std::sqrt(variance / static_cast<double>(gaps.size()))}});
  }
  run.result.sections.push_back(std::move(ranking));
}

void compare_files(Run& run, const Names& files, const OutputSettings& output) {
  std::vector<Result> results;
  for (const std::string& file : files) {
    restate(run, file, output);
    results.emplace_back(std::exchange(run.result, {})).draws.reset();
  }
  run.result.facts = {{"command", "summary"}, {"results", std::ssize(files)}, {"level", output.level}};
  for (const Result& result : results) {
    const std::string file = result.facts.text("file");
    for (const std::string& warning : result.warnings) run.warn(file + ": " + warning);
    if (result.facts.text("data_hash") != results[0].facts.text("data_hash"))
      run.warn(file + " comes from other data than " + files[0] + ".");
    run.result.failed_diagnostic |= result.failed_diagnostic;
  }
  Comparison comparison = compare_results(results);
  run.result.sections.push_back(std::move(comparison.rows));
  rank_results(run, results);
  run.result.diagnostics.merge({{"z_limit", comparison.limit}, {"differing", std::ssize(comparison.differing)}});
  if (!comparison.differing.empty())
    run.fail_diagnostic(
        fmt::format("These differ by more than Monte Carlo error: {}.", list_some(comparison.differing)));
}

}  // namespace

Result summary(Session& session, const std::string& file, const CommonSettings& settings) {
  return Run::execute(session, settings,
                      [&](Run& run) { run.team.coordinate([&] { restate(run, file, settings.output); }); });
}

Result compare(Session& session, const std::vector<std::string>& files, const CommonSettings& settings) {
  return Run::execute(session, settings,
                      [&](Run& run) { run.team.coordinate([&] { compare_files(run, files, settings.output); }); });
}

}  // namespace lariat

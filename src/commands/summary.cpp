// Stored results, shown again.
#include "base/special.hpp"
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
  } else if (std::ranges::any_of(result.parameters,
                                 [](const Values& row) { return row.find("statistic") != nullptr; })) {
    result.facts.set("level", output.level);
    for (Values& row : result.parameters) {
      if (row.find("statistic") != nullptr) restate_test(row, result.facts);
    }
  } else if (result.parameters.empty() && result.facts.text("source_command") == "sample") {
    run.note("This file holds a map and no draws. Make some with: lariat draw FILE");
  }
  if (output.coefficients == Coefficients::original || !stored.records.contains("encoding")) return;
  Encoding encoding;
  load_stored(path, stored, "encoding", encoding);
  show_scaled(result, encoding, output);
}

// In Monte Carlo standard errors. That of an sd allows for tails as heavy as an exponential's.
std::pair<double, double> differences(const Values& a, const Values& b) {
  const auto sd_error = [](const Values& row) {
    return row.number("sd") * std::sqrt(2 / std::min(row.number("ess_bulk"), row.number("ess_tail")));
  };
  return {(b.number("mean") - a.number("mean")) / std::hypot(a.number("mcse"), b.number("mcse")),
          (b.number("sd") - a.number("sd")) / std::hypot(sd_error(a), sd_error(b))};
}

Values comparison_row(const Result& result, const Values& row, const Values* first, double limit) {
  const bool drawn = row.find("mean") != nullptr;
  const auto [z_mean, z_sd] = first != nullptr ? differences(*first, row) : std::pair(kNaN, kNaN);
  return {{"name", row.text("name")},
          {"kind", row.text("kind")},
          {"file", result.facts.text("file")},
          {"method", result.facts.text("method")},
          {"estimate", row.number(drawn ? "mean" : "estimate")},
          {"sd", row.number(drawn ? "sd" : "se")},
          {"lower", row.number("lower")},
          {"upper", row.number("upper")},
          {"z_mean", z_mean},
          {"z_sd", z_sd},
          {"differs", std::abs(z_mean) > limit || std::abs(z_sd) > limit}};
}

// Each parameter is compared with its first appearance that has draws.
void tabulate(Run& run, const std::vector<Result>& results) {
  std::map<std::pair<std::string, std::string>, std::size_t> places;
  std::vector<std::vector<std::pair<const Result*, const Values*>>> groups;
  double tests = 1;
  for (const Result& result : results) {
    for (const Values& row : result.parameters) {
      const auto [place, is_new] = places.try_emplace({row.text("kind"), row.text("name")}, groups.size());
      (is_new ? groups.emplace_back() : groups[place->second]).emplace_back(&result, &row);
      tests += is_new ? 0 : 2;
    }
  }
  const double limit = normal_quantile(1 - 0.001 / tests);
  Section section{"comparison", {}};
  Names differing;
  for (const auto& group : groups) {
    const Values* first = nullptr;
    for (const auto& [result, row] : group) {
      const bool differs = section.rows.emplace_back(comparison_row(*result, *row, first, limit)).number("differs") > 0;
      if (differs && (differing.empty() || differing.back() != in_quotes(row->text("name"))))
        differing.push_back(in_quotes(row->text("name")));
      if (first == nullptr && row->find("mean") != nullptr) first = row;
    }
  }
  run.result.sections.push_back(std::move(section));
  run.result.diagnostics.merge({{"z_limit", limit}, {"differing", std::ssize(differing)}});
  if (!differing.empty())
    run.fail_diagnostic(fmt::format("These differ by more than Monte Carlo error: {}.", list_some(differing)));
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
  tabulate(run, results);
}

}  // namespace

Result summary(Session& session, const std::string& file, const CommonSettings& settings) {
  validate(settings.output);
  return Run::execute(session, settings.run,
                      [&](Run& run) { run.team.coordinate([&] { restate(run, file, settings.output); }); });
}

Result compare(Session& session, const std::vector<std::string>& files, const CommonSettings& settings) {
  validate(settings.output);
  return Run::execute(session, settings.run,
                      [&](Run& run) { run.team.coordinate([&] { compare_files(run, files, settings.output); }); });
}

}  // namespace lariat

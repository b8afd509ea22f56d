// Summaries over a grid of penalties.
#include "base/text.hpp"
#include "commands/sample.hpp"
#include "commands/settings.hpp"
#include "io/json.hpp"

namespace lariat {
namespace {

// From strong shrinkage to weak, evenly in the log, with the chosen rate among them.
Numbers grid_around(double rate, int size) {
  const int middle = size / 2;
  Numbers grid;
  for (int k = 0; k < size; ++k) grid.push_back(rate * std::pow(30.0, static_cast<double>(middle - k) / std::max(middle, 1)));
  return grid;
}

// The sampler reports into the run's result, so each point of the grid gets a fresh one.
Result sample_apart(Run& run, const Regression& regression, const SampleSettings& settings) {
  Result whole = std::exchange(run.result, {});
  run.result.seconds = whole.seconds;
  sample_regression(run, regression, settings);
  whole.seconds = run.result.seconds;
  return std::exchange(run.result, std::move(whole));
}

void add_point(Result& path, const Result& point, double rate, bool chosen) {
  for (const Values& parameter : point.parameters) {
    Values& row = path.sections.front().rows.emplace_back(Values{{"prior_rate", rate}, {"chosen", chosen}, {"method", point.facts.text("method")}});
    for (const char* key : {"name", "kind", "mean", "sd", "lower", "median", "upper", "ess_bulk"}) {
      if (const Value* value = parameter.find(key)) row.set(key, *value);
    }
    row.set("log_evidence", point.diagnostics.number("log_evidence"));
  }
  for (const std::string& warning : chosen ? Names() : point.warnings) {
    path.warnings.push_back(fmt::format("At prior rate {:.4g}: {}", rate, warning));
  }
  path.failed_diagnostic |= point.failed_diagnostic;
}

// What a checkpoint holds between points.
struct PathState {
  Result path;
  Numbers grid;
  Index done = 0;
};

void describe(Fields& fields, PathState& state) {
  std::string json = to_json(state.path);
  fields("path", json);
  if (fields.loading()) state.path = from_json(json).value_or(Result());
  fields("grid", state.grid);
  fields("done", state.done);
}

Result sample_path(Run& run, const Regression& regression, const PathSettings& settings) {
  PathState state;
  const auto kept = run.checkpoint.stage("path", state, [&] {
    PathState start{sample_apart(run, regression, settings), settings.grid};
    start.path.sections.insert(start.path.sections.begin(), {"path", {}});
    const double rate = run.team.decide([&] { return start.path.facts.number("prior_rate"); });
    if (start.grid.empty()) start.grid = grid_around(rate, settings.grid_size > 0 ? settings.grid_size : 21);
    return start;
  });
  const double chosen = run.team.decide([&] { return state.path.facts.number("prior_rate"); });
  SampleSettings at = settings;
  at.prior.rule = RateRule::fixed;
  for (; state.done < std::ssize(state.grid); ++state.done) {
    run.checkpoint.safe_point();
    at.prior.rate = state.grid[state.done];
    const bool is_chosen = at.prior.rate == chosen;
    Result point = is_chosen ? Result{state.path.facts, state.path.parameters, {}, state.path.diagnostics, {}, {}, {}, false, {}}
                             : sample_apart(run, regression, at);
    add_point(state.path, point, at.prior.rate, is_chosen);
  }
  return state.path;
}

void absorb(Run& run, Result part) {
  run.result.facts.merge(part.facts);
  run.result.parameters = std::move(part.parameters);
  run.result.sections = std::move(part.sections);
  run.result.diagnostics = part.diagnostics;
  for (const std::string& note : part.notes) run.note(note);
  for (const std::string& warning : part.warnings) run.warn(warning);
  run.result.failed_diagnostic |= part.failed_diagnostic;
}

}  // namespace

Result path(Session& session, const Data& data, const PathSettings& settings) {
  validate(settings);
  require(settings.prior.rule != RateRule::sample, "a path needs --prior-rate em or a number, to mark and to centre its grid on.");
  require(settings.grid_size >= 0 && settings.grid_size <= 10000, "--grid-size must be from 1 to 10000.");
  for (const double value : settings.grid) require(value > 0 && value < kInfinity, "--grid must hold positive numbers.");
  return Run::execute(session, settings.run, [&](Run& run) {
    begin(run, "path", data.path, settings);
    Record identity = to_record<SampleSettings>(settings);
    identity["--grid"] = {{std::ssize(settings.grid)}, settings.grid};
    identity["--grid-size"] = {{}, {static_cast<double>(settings.grid_size)}};
    identity["--level"] = {{}, {settings.output.level}};
    const Regression regression = read_regression(run, data, settings.model, identity);
    absorb(run, sample_path(run, regression, settings));
    report_hardware(run);
    run.team.coordinate([&] { deliver(run, settings.output, {{}, nullptr, data_records(*regression.design), ""}, &regression.encoding); });
  });
}

}  // namespace lariat

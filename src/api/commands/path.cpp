// Summaries over a grid of penalties.
#include "api/capabilities.hpp"
#include "api/commands/sample.hpp"
#include "api/imputation/first_table.hpp"
#include "api/plan/defaults.hpp"
#include "api/sampling/penalized_fit.hpp"
#include "base/text/text.hpp"
#include "formats/json.hpp"

namespace lariat {
namespace {

// From strong shrinkage to weak, evenly in the log, with the chosen rate among them.
Numbers grid_around(double rate, int size) {
  const int middle = size / 2;
  Numbers grid;
  for (int k = 0; k < size; ++k)
    grid.push_back(rate * std::pow(30.0, static_cast<double>(middle - k) / std::max(middle, 1)));
  return grid;
}

void add_point(Result& path, const Result& point, const char* axis, double rate, bool chosen) {
  for (const Values& parameter : point.parameters) {
    Values& row = path.sections.front().rows.emplace_back(
        Values{{axis, rate}, {"chosen", chosen}, {"method", point.facts.text("method")}});
    for (const char* key :
         {"name", "kind", "class", "mean", "sd", "lower", "median", "upper", "ess_bulk", "estimate", "zero_share"}) {
      if (const Value* value = parameter.find(key)) row.set(key, *value);
    }
    if (const Value* evidence = point.diagnostics.find("log_evidence")) row.set("log_evidence", *evidence);
  }
  for (const std::string& warning : chosen ? Names() : point.warnings) {
    path.warnings.push_back(fmt::format("At {} {:.4g}: {}", axis, rate, warning));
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
  const bool resamples = !capability_of(settings.method).is_bayesian();
  const char* axis = resamples ? "lambda" : "prior_rate";
  PathState state;
  const auto kept = run.checkpoint.stage("path", state, [&] {
    PathState start{sample_apart(run, regression, settings), settings.grid};
    start.path.sections.insert(start.path.sections.begin(), {"path", {}});
    const double rate = run.team.decide([&] { return start.path.facts.number(axis); });
    require(rate > 0 || !start.grid.empty(), "this model has no penalty to vary. Give a positive one, or a `grid`.");
    if (start.grid.empty()) start.grid = grid_around(rate, settings.grid_size > 0 ? settings.grid_size : 21);
    return start;
  });
  const double chosen = run.team.decide([&] { return state.path.facts.number(axis); });
  SampleSettings at = settings;
  if (const double held = run.team.decide([&] { return state.path.facts.number("sigma"); }); held > 0)
    at.prior.sigma = held;
  at.prior.rule = RateRule::fixed;
  at.penalty.lambda.rule = LambdaRule::fixed;
  at.penalty.bound.reset();
  for (; state.done < std::ssize(state.grid); ++state.done) {
    run.checkpoint.safe_point();
    at.penalty.lambda.value = at.prior.rate = state.grid[state.done];
    const bool is_chosen = at.prior.rate == chosen;
    Result point =
        is_chosen ? Result{state.path.facts, state.path.parameters, {}, state.path.diagnostics, {}, {}, {}, false, {}}
                  : sample_apart(run, regression, at);
    add_point(state.path, point, axis, at.prior.rate, is_chosen);
  }
  return state.path;
}

// Only the parameters that are not zero, by their place in the layout.
using Sparse = std::map<Index, double>;

std::string changes_between(const Sparse& before, const Sparse& after, const Layout& layout) {
  Names changes;
  for (const auto& [from, to, word] : {std::tuple(&after, &before, "in: "), std::tuple(&before, &after, "out: ")}) {
    for (const auto& entry : *from) {
      if (!to->contains(entry.first) && layout.kinds[entry.first] == "coefficient")
        changes.push_back(word + layout.label(entry.first));
    }
  }
  return list_some(changes, 4);
}

// "path" has every coefficient that is ever non-zero. "steps" is its outline, with one row for each lambda.
void follow_path(Run& run, const Problem& problem, Estimator& estimator, const Numbers& grid, double chosen) {
  const Unscaler unscaler(problem.encoding());
  const Layout& layout = unscaler.layout();
  Section path{"path", {}}, steps{"steps", {}};
  std::vector<Sparse> points(1);
  Sparse ever;
  for (const double lambda : grid) {
    const Estimate& estimate = estimator.at(lambda);
    run.lap("fit");
    const Numbers values = unscaler(estimate.draw());
    Sparse point;
    for (const Index j : where(layout.parameters(), [&](Index k) { return values[k] != 0; }))
      ever[j] = point[j] = values[j];
    steps.rows.push_back({{"lambda", lambda},
                          {"chosen", lambda == chosen},
                          {"nonzero", (estimate.coefficients.array() != 0).count()},
                          {"training_error", problem.error(problem.whole(), estimate)},
                          {"changes", changes_between(points.back(), point, layout)}});
    points.push_back(std::move(point));
    if (!estimate.converged) run.fail_diagnostic(fmt::format("The fit at lambda {:.4g} did not converge.", lambda));
    run.lap("diagnose");
  }
  for (std::size_t k = 0; k < grid.size(); ++k) {
    for (const auto& [j, last] : ever) {
      path.rows.push_back({{"lambda", grid[k]},
                           {"chosen", grid[k] == chosen},
                           {"name", layout.names[j]},
                           {"kind", layout.kinds[j]},
                           {"estimate", points[k + 1][j]}});
      if (j < std::ssize(layout.classes)) path.rows.back().set("class", layout.classes[j]);
    }
  }
  run.result.sections.insert(run.result.sections.begin(), {std::move(path), std::move(steps)});
}

// As far down as cross-validation had to go.
Numbers grid_through(Estimator& estimator, const Curve& curve, Index size) {
  if (std::ssize(curve.lambdas) <= kGridSize) return estimator.grid(size > 0 ? size : kGridSize);
  return size > 0 ? geometric_grid(curve.lambdas[0], curve.lambdas.back() / curve.lambdas[0], size) : curve.lambdas;
}

void fit_path(Run& run, const Regression& regression, const PathSettings& settings) {
  run.hardware.require_cpu("A path of point estimates");
  const Problem problem(run, regression, Problem::Rows::on_coordinator, settings.penalty.lambda.measure);
  Numbers grid = settings.grid;
  std::ranges::sort(grid, std::greater());
  run.result.facts.set("method", "fit");
  const PenalizedFit fit(run, regression, problem, settings.penalty, grid);
  if (!run.team.coordinates()) return;
  const auto estimator = make_estimator(problem, fit.point.rule, problem.whole());
  if (grid.empty()) grid = grid_through(*estimator, fit.curve, settings.grid_size);
  follow_path(run, problem, *estimator, grid,
              std::ranges::min(grid, {}, [&](double lambda) { return std::abs(lambda - fit.point.lambda); }));
  run.result.parameters = rows_of(Unscaler(regression.encoding).layout());
  set_column(run.result.parameters, "estimate", in_data_units(regression.encoding, fit.point.estimate));
}

void absorb(Run& run, Result part) {
  run.result.facts.merge(part.facts);
  run.result.parameters = std::move(part.parameters);
  run.result.sections.insert(run.result.sections.begin(), part.sections.begin(), part.sections.end());
  run.result.diagnostics = part.diagnostics;
  for (const std::string& note : part.notes) run.note(note);
  for (const std::string& warning : part.warnings) run.warn(warning);
  run.result.failed_diagnostic |= part.failed_diagnostic;
}

}  // namespace

Result path(Session& session, const Data& data, const PathSettings& settings) {
  return Run::execute(session, settings, [&](Run& run) {
    begin(run, "path", settings, files_of(data, settings.penalty));
    run.words["level"] = word_of(settings.output.level);
    RowNeeds needs = needs_of(settings);
    needs.takes_any_model = false;
    Regression regression = read_regression(run, data, settings.model, needs);
    const KeptDefaults defaults(run);
    if (!capability_of(settings.method).is_bayesian()) fold_by_any_grouping(run, regression, settings.model, defaults);
    lead(regression, [&] {
      settings.method == Method::fit ? fit_path(run, stacked(run, regression), settings)
                                     : absorb(run, sample_path(run, regression, settings));
      deliver_regression(run, regression, settings.output);
    });
  });
}

}  // namespace lariat

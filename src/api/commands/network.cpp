// Dynamic binary networks.
#include "api/identity.hpp"
#include "api/job.hpp"
#include "api/reporting/summarize.hpp"
#include "base/text/text.hpp"
#include "methods/network/outcome.hpp"

namespace lariat {
namespace {

NetworkSettings with_default_prior(NetworkSettings settings) {
  if (settings.prior == StepPrior::automatic)
    settings.prior = settings.method == NetworkMethod::em ? StepPrior::horseshoe_like : StepPrior::laplace;
  return settings;
}

bool samples(const NetworkSettings& settings) { return settings.method == NetworkMethod::gibbs; }

std::pair<NetworkFit, TieSummary> fit_first(Run& run, const Graph& graph, Index times,
                                            const NetworkSettings& settings) {
  const bool whole = times == graph.time_count(), stores = !settings.output.path.empty();
  Histories histories = distinct_histories(graph, times);
  Pairs::require_room(run, graph, std::ssize(histories), samples(settings), stores);
  Pairs pairs(run, graph, std::move(histories), samples(settings));
  NetworkFit fit = samples(settings) ? sample_network(run, run.checkpoint, pairs, settings)
                                     : find_network_mode(run, run.checkpoint, pairs, settings);
  run.lap(!whole ? "holdout" : samples(settings) ? "draw" : "fit");
  TieSummary summary = summarize_ties(run, graph, pairs, fit, settings.output.level, whole && stores);
  return {std::move(fit), std::move(summary)};
}

Section changes_section(const Graph& graph, const std::vector<TimeSummary>& times, bool has_intervals) {
  Section section{"changes", {}};
  for (std::size_t t = 0; t < times.size(); ++t) {
    Values& row = section.rows.emplace_back(
        Values{{"time", graph.times[t]}, {"ties", times[t].ties}, {"density", times[t].density}});
    if (graph.directed) row.set("reciprocity", times[t].reciprocity);
    row.set("change_share", times[t].change_share);
    if (has_intervals) row.merge({{"lower", times[t].lower}, {"upper", times[t].upper}});
  }
  return section;
}

Section change_points_section(const Graph& graph, const std::vector<ChangePoint>& points) {
  Section section{"change_points", {}};
  for (const ChangePoint& point : points) {
    section.rows.push_back({{"source", graph.nodes[point.source]},
                            {"target", graph.nodes[point.target]},
                            {"time", graph.times[point.time]},
                            {"change_probability", point.chance},
                            {"before", point.before},
                            {"after", point.after}});
  }
  return section;
}

void report_holdout(Run& run, const Graph& graph, const Numbers& areas) {
  Section section{"holdout", {}};
  Numbers defined;
  for (Index k = 0; k < std::ssize(areas); ++k) {
    section.rows.push_back({{"time", graph.times[graph.time_count() - std::ssize(areas) + k]}, {"auc", areas[k]}});
    if (!std::isnan(areas[k])) defined.push_back(areas[k]);
  }
  if (defined.size() < areas.size()) run.warn("A held-out time with no ties, or with all of them, has no AUC.");
  run.result.sections.push_back(std::move(section));
  run.result.diagnostics.set("holdout_auc", defined.empty() ? kNaN : as_vector(defined).mean());
}

void report_network_mode(Run& run, const NetworkFit& fit, const DrawTable& scales, const NetworkSettings& settings) {
  run.result.parameters = rows_of(scales.layout());
  set_column(run.result.parameters, "estimate", scales.page(0));
  Section history{"objective", {}};
  for (const double value : fit.objectives)
    history.rows.push_back({{"iteration", std::ssize(history.rows) + 1}, {"objective", value}});
  run.result.sections.push_back(std::move(history));
  run.result.diagnostics.merge(
      {{"converged", fit.converged}, {"iterations", std::ssize(fit.objectives)}, {"objective", fit.objectives.back()}});
  if (!fit.converged) run.fail_diagnostic("The objective was still falling. Raise `max-iterations`.");
  if (settings.prior != StepPrior::laplace) run.note("This prior is not convex, so the mode is a local one.");
  if (!settings.step_scale) {
    run.note(fmt::format(
        "The step scale was not estimated, as a mode would send it to zero. It is held at {:.3g}. `method gibbs` "
        "estimates it, and `step-scale` sets it.",
        fit.scales.steps[0]));
  }
  if (fit.scales.first_sds.minCoeff() == kLeastModeSd)
    run.note(fmt::format("A first_sd of {} is the least that a mode allows, and not an estimate.", kLeastModeSd));
}

std::shared_ptr<DrawTable> report_network(Run& run, const Graph& graph, const NetworkFit& fit,
                                          const NetworkSettings& settings) {
  run.result.facts.merge({{"method", name_of(settings.method)},
                          {"prior", name_of(settings.prior)},
                          {"directed", graph.directed},
                          {"nodes", graph.node_count()},
                          {"times", graph.time_count()},
                          {"rows", std::ssize(graph.ties)},
                          {"threshold", settings.threshold},
                          {"data_hash", graph.data_hash}});
  run.result.diagnostics.set("step_scale_estimated", samples(settings) && !settings.step_scale);
  run.result.sections.push_back(
      changes_section(graph, changes_by_time(graph, fit, settings.output.level), samples(settings)));
  std::shared_ptr<DrawTable> scales = scale_draws(graph, fit, samples(settings) ? settings.chains : 1);
  if (!samples(settings)) {
    report_network_mode(run, fit, *scales, settings);
    return nullptr;
  }
  report_draws(run, *scales, settings.output);
  check_mixing(run, run.result.parameters, settings.chains, fmt::format("`thin {}`", 4 * Index{settings.thin}));
  run.result.diagnostics.merge(
      {{"iterations", fit.sweeps}, {"acceptance", fit.tuning.accepted / std::max(fit.tuning.tried, 1.0)}});
  return scales;
}

}  // namespace

Result network(Session& session, const Data& edges, const NetworkSettings& given) {
  const NetworkSettings settings = with_default_prior(given);
  return Run::execute(session, settings, [&](Run& run) {
    begin(run, "network", settings, {edges.path, settings.nodes, settings.times}, {{settings.forecast, kForecastFile}});
    run.hardware.require_cpu("The network model");
    const Graph graph = run.team.decide([&] { return read_graph(edges, settings, run.result); });
    run.result.sections.push_back(graph.columns);
    require(graph.time_count() - settings.holdout >= 2, "`holdout` must leave two of the {} times to fit.",
            graph.time_count());
    Pairs::require_room(run, graph, 1, samples(settings), !settings.output.path.empty());  // Before any pair is listed
    open_checkpoint(run, {{"data_hash", graph.data_hash}});
    run.lap("read");
    run.lap("fit");

    Numbers areas;
    const auto kept = run.checkpoint.keep("holdout", areas);
    for (Index time = graph.time_count() - settings.holdout + std::ssize(areas); time < graph.time_count(); ++time) {
      areas.push_back(forecast_auc(graph, fit_first(run, graph, time, settings).second.forecast, time));
    }
    auto [fit, summary] = fit_first(run, graph, graph.time_count(), settings);
    if (!run.team.coordinates()) return;
    ResultFile contents{{}, report_network(run, graph, fit, settings), {}, ""};
    run.result.sections.push_back(change_points_section(graph, summary.change_points));
    if (!areas.empty()) report_holdout(run, graph, areas);
    report_hardware(run);
    run.lap("diagnose");
    if (!settings.forecast.empty())
      write_text_file({settings.forecast, kForecastFile}, forecast_csv(graph, summary.forecast));
    contents.records["network"] = std::move(summary.arrays);
    deliver(run, settings.output, std::move(contents), nullptr);
  });
}

}  // namespace lariat

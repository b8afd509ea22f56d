// Trend filtering, with bands from the weighted bootstrap or from Gibbs sampling.
#include "api/identity.hpp"
#include "api/job.hpp"
#include "api/reporting/report_methods.hpp"
#include "api/reporting/summarize.hpp"
#include "base/random/random.hpp"
#include "base/text/text.hpp"
#include "methods/resample/replicates.hpp"
#include "methods/trend/chain.hpp"
#include "methods/trend/filter.hpp"
#include "methods/trend/noise.hpp"
#include "methods/trend/validation.hpp"

namespace lariat {
namespace {

struct Dependence {
  double correlation = 0;
  Index block = 1;

  /// The rows that count as one.
  double redundancy() const { return std::min(lariat::redundancy(correlation), static_cast<double>(block)); }
};

Dependence find_dependence(Run& run, const Series& series, const TrendSettings& settings) {
  const Index points = series.positions.size();
  const double correlation = run.team.decide([&] { return noise_autocorrelation(series); });
  const Dependence found{correlation, settings.block > 0 ? settings.block : run_length(correlation, points)};
  require(found.block == 1 || 4 * found.block <= points, "`block` must be at most a quarter of the {} positions.",
          points);
  run.result.diagnostics.set("autocorrelation", correlation);
  if (found.block > 1) run.result.facts.set("block", found.block);
  if (correlation > 0 && found.block == 1) {
    run.fail_diagnostic(
        fmt::format("The noise is correlated between neighbours (about {:.2f}), so with `block 1` the trend follows it "
                    "and any bands "
                    "are too narrow. Use `block auto`.",
                    correlation));
  } else if (correlation > 0 && settings.block == 0) {
    run.note(
        fmt::format("The noise is correlated between neighbours (about {:.2f}), so runs of {} positions go together. "
                    "`block 1` turns that off.",
                    correlation, found.block));
  }
  return found;
}

// The fit absorbs some of each run's noise. As in cluster-robust errors, the weights vary more to make up for that.
double variance_of_run_weights(const Series& series, const Differences& d, double lambda, Index block) {
  const auto [y, weights] = series.pool(series.weights);
  const TrendFit fit = filter_trend(d, y, weights, Vector::Constant(d.rows(), lambda));
  const Index fitted = (fit.jumps.array() != 0).count() + d.order() + 1;
  return 1 / std::max(1.0 / 3, 1 - static_cast<double>(fitted * block) / static_cast<double>(d.points()));
}

// The runs start at a random place, so that no position is always at the end of one.
Vector replicate_weights(Run& run, const Series& series, Index block, double variance, Index replicate) {
  kernels::CpuDevice& cpu = run.hardware.cpu();
  const kernels::Stream stream = run.stream(Purpose::row_weights);
  if (block == 1) return as_vector(gamma_variates(cpu, stream, replicate, span_of(series.weights)));
  const auto shift = static_cast<Index>(variates(cpu, Law::uniform, run.stream(Purpose::runs), replicate, 1)[0] *
                                        static_cast<double>(block));
  const Numbers drawn =
      gamma_variates(cpu, stream, replicate, Numbers(series.positions.size() / block + 2, 1 / variance));
  Vector weights = series.weights;
  for (Index i = 0; i < weights.size(); ++i) weights[i] *= variance * drawn[(series.points[i] + shift) / block];
  return weights;
}

Replicator trend_bootstrap(Run& run, const Series& series, const Differences& d, double lambda, Index block,
                           const TrendSettings& settings) {
  const double variance = block == 1 ? 1 : variance_of_run_weights(series, d, lambda, block);
  const auto make = [&, lambda, block, variance](Range replicates, int /*thread*/, Eigen::Map<Matrix>& rows) {
    const auto [y, weights] = series.pool(replicate_weights(run, series, block, variance, replicates.first));
    const TrendFit fit =
        filter_trend(d, y, weights, lambda * prior_weights(run, settings.prior_weight, replicates.first, d.rows()));
    rows << fit.values.transpose(), fit.gap;
    if (!fit.converged) rows(0, 0) = kNaN;
  };
  return {
      {series.labels, Names(series.labels.size(), "trend"), {"duality_gap"}}, 1, make, "their duality gap stayed open"};
}

int thin_of(const TrendSettings& settings) {
  return settings.thin > 0 ? settings.thin : settings.prior == Prior::horseshoe ? 100 : 20;
}

Replicator trend_chains(Run& run, const Series& series, const Differences& d, const Observations& data,
                        const TrendSettings& settings) {
  require(data.count > d.order() + 2,
          "`method gibbs` needs more than {} independent rows, and these count as {:.3g}. Lower `order`, or scale any "
          "`weights` with `normalize-weights`.",
          d.order() + 2, data.count);
  const auto make = [&](Range draws, int /*thread*/, Eigen::Map<Matrix>& rows) {
    TrendChain chain(run, d, data, settings.prior, draws.first / draws.size());
    const int thin = thin_of(settings);
    for (Index k = 0; k < Index{50} * thin; ++k) chain.sweep(true);
    for (auto row : rows.rowwise()) {
      for (int k = 0; k < thin; ++k) chain.sweep(false);
      row << chain.trend().transpose(), chain.sigma(), chain.step_scale();
    }
    if (!rows.allFinite()) throw RunError("the trend's chain ran beyond double precision. Lower `order`.");
  };
  return {{series.labels, Names(series.labels.size(), "trend"), {"sigma", "step_scale"}},
          blocks_of(settings.draws, settings.chains),
          make,
          ""};
}

std::shared_ptr<DrawTable> draw_trends(Run& run, const Series& series, const Differences& d, double lambda,
                                       const Dependence& noise, const TrendSettings& settings) {
  const Observations data = series.observations(1 / noise.redundancy());
  const bool samples = settings.method == TrendMethod::gibbs;
  const Replicates drawn =
      draw_replicates(run, run.checkpoint,
                      samples ? trend_chains(run, series, d, data, settings)
                              : trend_bootstrap(run, series, d, lambda, noise.block, settings),
                      round_up(settings.draws, settings.chains), settings.chains, settings.output.path);
  return samples ? drawn.table : report_failures(run, drawn);
}

void report_trend_chains(Run& run, const Dependence& noise, const TrendSettings& settings) {
  run.result.facts.merge({{"method", "gibbs"}, {"prior", name_of(settings.prior)}, {"thin", Index{thin_of(settings)}}});
  check_mixing(run, run.result.parameters, settings.chains, fmt::format("`thin {}`", Index{4} * thin_of(settings)));
  run.note("The estimate and the knots are those of the penalised fit. The rest describes the posterior.");
  if (noise.redundancy() == 1) return;
  run.result.facts.set("approximate", true);
  run.note(fmt::format("To allow for correlated noise, {:.3g} rows count as one. This is an approximation.",
                       noise.redundancy()));
}

void report_trend(Run& run, const Series& series, const Differences& d, double lambda, const DrawTable* draws,
                  const TrendSettings& settings) {
  const auto [y, weights] = series.pool(series.weights);
  const TrendFit fit = filter_trend(d, y, weights, Vector::Constant(d.rows(), lambda), 1e-14);
  std::vector<Values>& rows = run.result.parameters = rows_of({series.labels, Names(y.size(), "trend"), {}});
  if (draws != nullptr) {
    settings.method == TrendMethod::gibbs ? report_draws(run, *draws, settings.output)
                                          : report_replicates(run, *draws, numbers_of(fit.values), settings.output);
  }
  set_column(rows, "estimate", numbers_of(fit.values));
  set_column(rows, "position", numbers_of(series.positions));
  set_column(rows, "observed", numbers_of(y));
  Section knots{"knots", {}};
  for (const Index i : where(d.rows(), [&](Index k) { return fit.jumps[k] != 0; })) {
    const Index middle = i + d.order() / 2 + 1;
    knots.rows.push_back(
        {{"knot", series.labels[middle]}, {"position", series.positions[middle]}, {"jump", fit.jumps[i]}});
  }
  run.result.diagnostics.merge({{"converged", fit.converged},
                                {"iterations", fit.iterations},
                                {"duality_gap", fit.gap},
                                {"knot_count", std::ssize(knots.rows)}});
  run.result.sections.push_back(std::move(knots));
  if (!fit.converged) run.fail_diagnostic(fmt::format("The fit stopped at a relative duality gap of {:.2g}.", fit.gap));
  if (fit.converged && fit.gap > kTrendGap) {
    run.result.diagnostics.set("gap_floor", fit.floor);
    run.note(
        fmt::format("The duality gap is {:.2g}. At this lambda, rounding the fit to doubles can alone cause {:.2g}.",
                    fit.gap, fit.floor));
  }
}

}  // namespace

Result trend(Session& session, const Data& data, const TrendSettings& settings) {
  return Run::execute(session, settings, [&](Run& run) {
    begin(run, "trend", settings, files_of(data));
    run.hardware.require_cpu("Trend filtering");
    const Series series = run.team.decide([&] { return read_series(data, settings, run.result); });
    run.result.sections.push_back(series.columns);
    const Differences d(series.positions, settings.order);
    const Dependence noise = find_dependence(run, series, settings);
    if (noise.block == 1) run.words["block"] = "1";  // The same run, whether that was chosen or given
    open_checkpoint(run, {{"data_hash", series.data_hash},
                          {"relative weights", series.weighting == Weighting::relative ? "yes" : ""}});
    run.lap("read");

    const bool validates = cross_validates(settings.lambda.rule);
    Curve curve;
    const auto kept = run.checkpoint.stage("curve", curve, [&] {
      return validates ? validate_trend(run, run.checkpoint, series, d, settings.lambda.folds, noise.block) : Curve();
    });
    const double lambda = run.team.decide([&] {
      if (settings.lambda.rule == LambdaRule::em)
        return noise.redundancy() * lambda_by_em(run, d, series.observations(1 / noise.redundancy()));
      return validates ? curve.lambdas[curve.choose(settings.lambda.rule)] : settings.lambda.value;
    });
    run.result.facts.merge({{"method", "fit"},
                            {"response", series.response},
                            {"rows", series.values.size()},
                            {"data_hash", series.data_hash},
                            {"order", Index{settings.order}},
                            {"lambda", lambda},
                            {"lambda_rule", name_of(settings.lambda.rule)}});
    run.lap("fit");
    const std::shared_ptr<DrawTable> draws =
        settings.draws > 0 ? draw_trends(run, series, d, lambda, noise, settings) : nullptr;
    run.lap("draw");
    if (!run.team.coordinates()) return;
    const bool samples = settings.method == TrendMethod::gibbs;
    if (draws && !samples) report_weighted_bootstrap(run, settings.prior_weight);
    report_trend(run, series, d, lambda, draws.get(), settings);
    if (draws && samples) report_trend_chains(run, noise, settings);
    if (validates) report_curve(run, curve, settings.lambda.rule);
    report_hardware(run);
    run.lap("diagnose");
    const Record observed{{"y", {{series.values.size()}, numbers_of(series.values), {}, false, {"row"}}}};
    deliver(run, settings.output, {{}, draws, {{"observed_data", observed}}, ""}, nullptr);
  });
}

}  // namespace lariat

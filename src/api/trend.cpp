// Trend filtering, with bands from the weighted bootstrap.
#include "api/identity.hpp"
#include "api/job.hpp"
#include "api/report_methods.hpp"
#include "api/summarize.hpp"
#include "base/random.hpp"
#include "base/text.hpp"
#include "methods/resample/replicates.hpp"
#include "methods/trend/filter.hpp"
#include "methods/trend/series.hpp"
#include "runtime/in_order.hpp"
#include "solvers/cross_validation.hpp"

namespace lariat {
namespace {

// Down to where the fit follows the noise.
Numbers lambda_grid(const Series& series, const Differences& d) {
  const auto [y, weights] = series.pool(series.weights);
  const double top = std::max(polynomial_lambda(d, y, weights), 1e-290),
               spacing = d.order() == 0 ? 1 : d.gaps().col(0).head(d.rows()).mean();
  const double noise = (y.tail(y.size() - 1) - y.head(y.size() - 1)).cwiseAbs().mean();
  return geometric_grid(
      top, std::clamp(0.02 * noise * weights.mean() * std::pow(spacing, d.order()) / top, 1e-30, 1e-2), 40);
}

// A fold is every `folds`th position but the two ends, and is predicted by the line between its neighbours.
// Returns the mean squared errors, and then the fold's weight.
Numbers validate_fold(const Series& series, int order, Index fold, Index folds, const Numbers& grid) {
  const auto [y, weights] = series.pool(series.weights);
  const Vector& x = series.positions;
  const auto is_held = [&](Index i) { return i > 0 && i + 1 < x.size() && (i - 1) % folds == fold; };
  const Indices kept = where(x.size(), std::not_fn(is_held)), held = where(x.size(), is_held);
  const Differences d(x(kept), order);
  Numbers errors;
  for (const double lambda : grid) {
    Vector fitted(x.size());
    fitted(kept) = filter_trend(d, y(kept), weights(kept), Vector::Constant(d.rows(), lambda), 1e-6).values;
    for (const Index i : held)
      fitted[i] = std::lerp(fitted[i - 1], fitted[i + 1], (x[i] - x[i - 1]) / (x[i + 1] - x[i - 1]));
    errors.push_back((y - fitted)(held).cwiseAbs2().dot(weights(held)) / weights(held).sum());
  }
  errors.push_back(weights(held).sum());
  return errors;
}

Curve validate_trend(Run& run, const Series& series, const Differences& d, const TrendSettings& settings) {
  const Index folds = std::min<Index>(settings.lambda.folds, d.points() - 2);
  require(folds >= 2 && d.rows() > blocks_of(d.points() - 2, folds),
          "the series is too short to cross-validate at order {}. Give `lambda` a number.", d.order());
  const auto validate = [&](const Numbers& grid, int round) {
    const std::string stage = round == 0 ? "Cross-validating" : fmt::format("Extending the grid ({})", round);
    const Numbers all = collect(run, run.checkpoint, stage, folds, [&](Index fold, int /*thread*/) {
      return validate_fold(series, d.order(), fold, folds, grid);
    });
    return run.team.decide([&] {
      const auto table = as_matrix(all.data(), folds, std::ssize(grid) + 1);
      return pool_folds(grid, table.leftCols(std::ssize(grid)), table.rightCols(1));
    });
  };
  return extend_curve(validate(lambda_grid(series, d), 0), 1e-13, validate);
}

std::shared_ptr<DrawTable> draw_trends(Run& run, const Series& series, const Differences& d, double lambda,
                                       const TrendSettings& settings) {
  const auto make = [&](Range replicates, int /*thread*/, Eigen::Map<Matrix>& rows) {
    const auto [y, weights] = series.pool(as_vector(gamma_variates(run.hardware.cpu(), run.stream(Purpose::row_weights),
                                                                   replicates.first, span_of(series.weights))));
    const TrendFit fit =
        filter_trend(d, y, weights, lambda * prior_weights(run, settings.prior_weight, replicates.first, d.rows()));
    rows << fit.values.transpose(), fit.gap;
    if (!fit.converged) rows(0, 0) = kNaN;
  };
  const Layout layout{series.labels, Names(series.labels.size(), "trend"), {"duality_gap"}};
  return report_failures(
      run, draw_replicates(run, run.checkpoint, {layout, 1, make, "their duality gap stayed open"},
                           round_up(settings.draws, settings.chains), settings.chains, settings.output.path));
}

void report_trend(Run& run, const Series& series, const Differences& d, double lambda, const DrawTable* draws,
                  const OutputSettings& output) {
  const auto [y, weights] = series.pool(series.weights);
  const TrendFit fit = filter_trend(d, y, weights, Vector::Constant(d.rows(), lambda), 1e-14);
  std::vector<Values>& rows = run.result.parameters = rows_of({series.labels, Names(y.size(), "trend"), {}});
  if (draws != nullptr) report_replicates(run, *draws, numbers_of(fit.values), output);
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
    begin(run, "trend", data.path, settings);
    run.hardware.require_cpu("Trend filtering");
    const Series series = run.team.decide([&] { return read_series(data, settings, run.result); });
    run.result.sections.push_back(series.columns);
    const Differences d(series.positions, settings.order);
    Record identity = with(to_record(settings.lambda), {{"order", settings.order},
                                                        {"draws", settings.draws},
                                                        {"chains", settings.chains},
                                                        {"prior-weight", static_cast<int>(settings.prior_weight)}});
    identity.merge(identity_of(data.settings, {.normalize_weights = settings.normalize_weights}));
    open_checkpoint(run, with_data(std::move(identity), series.data_hash));
    run.lap("read");

    const bool validates = settings.lambda.rule != LambdaRule::fixed;
    Curve curve;
    const auto kept = run.checkpoint.stage(
        "curve", curve, [&] { return validates ? validate_trend(run, series, d, settings) : Curve(); });
    const double lambda = validates ? curve.lambdas[curve.choose(settings.lambda.rule)] : settings.lambda.value;
    run.result.facts.merge({{"method", "fit"},
                            {"response", series.response},
                            {"rows", series.values.size()},
                            {"data_hash", series.data_hash},
                            {"order", Index{settings.order}},
                            {"lambda", lambda},
                            {"lambda_rule", name_of(settings.lambda.rule)}});
    run.lap("fit");
    const std::shared_ptr<DrawTable> draws =
        settings.draws > 0 ? draw_trends(run, series, d, lambda, settings) : nullptr;
    run.lap("draw");
    if (!run.team.coordinates()) return;
    if (draws) report_weighted_bootstrap(run, settings.prior_weight);
    report_trend(run, series, d, lambda, draws.get(), settings.output);
    if (validates) report_curve(run, curve, settings.lambda.rule);
    report_hardware(run);
    run.lap("diagnose");
    const Record observed{{"y", {{series.values.size()}, numbers_of(series.values), {}, false, {"row"}}}};
    deliver(run, settings.output, {{}, draws, {{"observed_data", observed}}, ""}, nullptr);
  });
}

}  // namespace lariat

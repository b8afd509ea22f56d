// Predictions for new rows, and their scores when the rows hold the response.
#include "base/text.hpp"
#include "commands/job.hpp"
#include "commands/settings.hpp"
#include "diagnostics/marginal.hpp"
#include "model/new_rows.hpp"
#include "model/predictor.hpp"

namespace lariat {
namespace {

Numbers observed_in(const NewRows& rows, const Encoding& encoding, const std::string& source) {
  const Column* column = rows.response();
  if (column == nullptr) return Numbers(rows.count(), kNaN);
  if (!encoding.is_gaussian()) return match_labels(*column, encoding.classes, source, "class");
  require(column->fault.empty(), "{}", column->fault);
  require(column->levels.empty() && std::ssize(column->values) == rows.count(),
          "{}: the response {} does not hold a number for each row.", source, in_quotes(column->name));
  return column->values;
}

Values score(const std::vector<Prediction>& predictions, const Numbers& observed, bool gaussian) {
  const Indices rows =
      where(std::ssize(observed), [&](Index i) { return !std::isnan(observed[i] + predictions[i].mean); });
  if (rows.empty()) return {};
  Eigen::ArrayXd means(rows.size()), covered(rows.size());
  std::array<Numbers, 2> by_class;
  for (Index k = 0; k < means.size(); ++k) {
    const Prediction& own = predictions[rows[k]];
    const double y = observed[rows[k]];
    by_class[y > 0 ? 1 : 0].push_back(means[k] = own.mean);
    covered[k] = std::isnan(own.predictive_lower)                         ? kNaN
                 : own.predictive_lower <= y && y <= own.predictive_upper ? 1
                                                                          : 0;
  }
  const Eigen::ArrayXd y = as_vector(observed)(rows), errors = (y - means).abs();
  if (gaussian) {
    return {{"scored_rows", y.size()},
            {"rmse", std::sqrt(errors.square().mean())},
            {"mae", errors.mean()},
            {"r_squared", 1 - errors.square().sum() / (y - y.mean()).square().sum()},
            {"coverage", covered.mean()}};
  }
  return {{"scored_rows", y.size()},
          {"accuracy", ((means > 0.5) == (y > 0)).cast<double>().mean()},
          {"auc", area_under_curve(by_class[1], by_class[0])},
          {"brier", errors.square().mean()},
          {"log_loss", -(1 - errors).max(1e-300).log().mean()}};
}

Section tabulate(const std::vector<Prediction>& predictions, const Numbers& observed, const Encoding& encoding,
                 bool scored) {
  const auto class_of = [&](double chance) { return std::isnan(chance) ? "" : encoding.classes[chance > 0.5 ? 1 : 0]; };
  Section section{"predictions", {}};
  for (Index i = 0; i < std::ssize(predictions); ++i) {
    const Prediction& own = predictions[i];
    Values& row = section.rows.emplace_back(
        Values{{"row", i + 1}, {"mean", own.mean}, {"lower", own.lower}, {"upper", own.upper}});
    row.merge(encoding.is_gaussian()
                  ? Values{{"predictive_lower", own.predictive_lower}, {"predictive_upper", own.predictive_upper}}
                  : Values{{"class", class_of(own.mean)}});
    if (scored) row.set("observed", encoding.is_gaussian() ? Value(observed[i]) : Value(class_of(observed[i])));
  }
  return section;
}

void predict_rows(Run& run, const std::string& file, const Data& data, double level) {
  constexpr Index kBlock = 64;
  const Predictor predictor(file, level);
  const Encoding& encoding = predictor.encoding();
  const auto table = load_table(data, run.result, {encoding.response});
  const NewRows rows(encoding, *table);
  const Numbers observed = observed_in(rows, encoding, table->source);
  run.lap("read");
  std::vector<Prediction> predictions(rows.count());
  run.team.for_each({0, blocks_of(rows.count(), kBlock)}, [&](Index k, int /*thread*/) {
    const Range part = Range{0, rows.count()}.block(k, kBlock);
    predictor(rows.block(part), std::span(predictions).subspan(part.first, part.size()));
  });
  run.lap("draw");

  const Result& source = predictor.source();
  report_model(run, encoding);
  run.result.facts.merge({{"method", source.facts.text("method")}, {"rows", rows.count()}, {"level", level}});
  run.result.sections.push_back(tabulate(predictions, observed, encoding, rows.response() != nullptr));
  run.result.diagnostics = score(predictions, observed, encoding.is_gaussian());
  if (const Index gaps = std::ranges::count_if(predictions, [](const Prediction& own) { return std::isnan(own.mean); });
      gaps > 0) {
    run.warn(fmt::format("{} with missing values got no prediction.", count_of(gaps, "row")));
  }
  if (source.failed_diagnostic)
    run.fail_diagnostic(fmt::format("{} failed a diagnostic: {}", file, joined(source.warnings, " ")));
  if (predictor.draws() == 0 && source.facts.find("degrees_of_freedom") == nullptr) {
    run.note(
        "A penalised estimate has no interval for the mean, and only a rough predictive one. For both, use lariat "
        "sample.");
  } else if (source.facts.number("approximate") > 0 || source.facts.text("method") == "refit") {
    run.note("This method's intervals are approximate.");
  }
}

}  // namespace

Result predict(Session& session, const std::string& file, const Data& rows, const CommonSettings& settings) {
  validate(settings.output);
  return Run::execute(session, settings.run, [&](Run& run) {
    begin(run, "predict", file, settings);
    protect(run, {rows.path}, settings);
    run.hardware.require_cpu("Prediction");
    run.team.coordinate([&] {
      predict_rows(run, file, rows, settings.output.level);
      deliver(run, settings.output, {}, nullptr);
    });
  });
}

}  // namespace lariat

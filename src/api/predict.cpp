// Predictions for new rows, and their scores when the rows hold the response.
#include "api/identity.hpp"
#include "api/job.hpp"
#include "api/stored.hpp"
#include "base/text.hpp"
#include "data/read_table.hpp"
#include "results/marginal.hpp"
#include "results/predictor.hpp"

namespace lariat {
namespace {

// A response that cannot be read costs the scores, and never the predictions.
Numbers observed_in(Run& run, const NewRows& rows, const Encoding& encoding) {
  const Column* column = rows.response();
  if (column != nullptr && !column->fault.empty()) run.warn("The predictions are not scored: " + column->fault);
  if (column == nullptr || !column->fault.empty()) return Numbers(rows.count(), kNaN);
  if (!encoding.has_classes()) return column->values;
  Numbers codes = match_labels(*column, encoding.classes, encoding.case_sensitive);
  if (const Index unseen = std::ranges::count(codes, kUnseen); unseen > 0) {
    run.warn(fmt::format("Did not score {} whose {} is neither {} nor {}.", count_of(unseen, "row"),
                         in_quotes(column->name), in_quotes(encoding.classes[0]), in_quotes(encoding.classes[1])));
  }
  std::ranges::replace(codes, kUnseen, kNaN);
  return codes;
}

Values score(const std::vector<Prediction>& predictions, const Numbers& observed, bool is_numeric) {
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
  if (is_numeric) {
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
    row.merge(!encoding.has_classes()
                  ? Values{{"predictive_lower", own.predictive_lower}, {"predictive_upper", own.predictive_upper}}
                  : Values{{"class", class_of(own.mean)}});
    if (scored) row.set("observed", !encoding.has_classes() ? Value(observed[i]) : Value(class_of(observed[i])));
  }
  return section;
}

void mark_rows(Run& run, Section& section, const NewRows& rows, const std::vector<RowFacts>& facts) {
  const Column* labels = rows.labels();
  for (std::size_t i = 0; i < facts.size(); ++i) {
    section.rows[i].merge({{"imputed", facts[i].is_imputed()}, {"extrapolated", facts[i].is_extrapolated}});
    if (labels != nullptr)
      section.rows[i].set("label", std::isnan(labels->values[i]) ? "" : label_of(*labels, labels->values[i]));
  }
  if (const Index count = std::ranges::count_if(facts, &RowFacts::is_imputed); count > 0) {
    run.warn(fmt::format(
        "Imputed {} from the training data: {}. To refuse such rows, pass `missing error` or `unseen error`.",
        count_of(count, "row"), list_some(rows.gaps_by_column())));
  }
  if (const Index count = std::ranges::count_if(facts, &RowFacts::is_extrapolated); count > 0) {
    run.warn(fmt::format("Extrapolated {} far beyond the training data, where the intervals may not hold: {}.",
                         count_of(count, "row"), list_some(rows.extrapolations_by_column())));
  }
}

Predictor predictor_of(const std::string& name, ResultFile& stored, double level) {
  const Result& source = stored.result;
  require(stored.records.contains("encoding"), "{} is the result of lariat {}, and only a regression can predict.",
          name, source.facts.text("command"));
  require(source.facts.text("method") != "select",
          "{} is a selection, which does not predict. Use: lariat sample `prior spike-slab`", name);
  Encoding encoding;
  load_stored(name, stored, "encoding", encoding);
  const Index width = encoding.predictors() + (encoding.intercept ? 1 : 0);
  require(std::ssize(source.parameters) >= width,
          "{} holds no draws or estimates. For a map, first run: lariat draw {} `output draws.h5`", name, name);
  require(encoding.classes.size() == (likelihood_of(encoding.family).coding() == Coding::two_classes ? 2 : 0),
          "{} is damaged: it lacks its classes.", name);
  const double noise = source.facts.number(source.facts.find("sigma") != nullptr ? "sigma" : "residual_sd");
  if (stored.draws) return {std::move(encoding), *stored.draws, noise, level};
  require(source.parameters[0].find("estimate") != nullptr,
          "{} is a path, which keeps no draws. Predict from lariat sample at one of its rates.", name);
  const double freedom = source.facts.number("degrees_of_freedom");
  PointEstimate estimate{{},
                         stored.records["unpenalized_fit"]["covariance_root"].numbers,
                         std::isnan(freedom) ? kInfinity : freedom,
                         source.diagnostics.number("nonzero")};
  for (Index j = 0; j < width; ++j) estimate.values.push_back(source.parameters[j].number("estimate"));
  require(as_vector(estimate.values).allFinite(), "{} has no estimates, because its fit does not exist.", name);
  return {std::move(encoding), estimate, noise, level};
}

void predict_rows(Run& run, const Stored& fitted, Data data, const NewRowSettings& rules, double level) {
  constexpr Index kBlock = 64;
  const std::string file = fitted.name();
  ResultFile stored = fitted.open({"encoding", "unpenalized_fit"}, WithDraws::yes);
  const Predictor predictor = predictor_of(file, stored, level);
  const Encoding& encoding = predictor.encoding();
  data.settings.na.insert(data.settings.na.end(), encoding.na.begin(), encoding.na.end());
  const auto table = load_table(data, run.result, {encoding.response}, encoding.readings());
  const NewRows rows(encoding, *table, rules);
  const Numbers observed = observed_in(run, rows, encoding);
  std::vector<RowFacts> facts(rows.count());
  run.lap("read");
  std::vector<Prediction> predictions(rows.count());
  run.team.for_each({0, blocks_of(rows.count(), kBlock)}, [&](Index k, int /*thread*/) {
    const Range part = Range{0, rows.count()}.block(k, kBlock);
    const auto own_facts = std::span(facts).subspan(part.first, part.size());
    predictor(rows.block(part, own_facts), own_facts, std::span(predictions).subspan(part.first, part.size()));
  });
  run.lap("draw");

  const Result& source = stored.result;
  report_model(run, encoding);
  run.result.facts.merge({{"method", source.facts.text("method")}, {"rows", rows.count()}, {"level", level}});
  run.result.sections.push_back(tabulate(predictions, observed, encoding, rows.response() != nullptr));
  mark_rows(run, run.result.sections.back(), rows, facts);
  run.result.diagnostics = score(predictions, observed, !encoding.has_classes());
  if (const Index gaps = std::ranges::count_if(predictions, [](const Prediction& own) { return std::isnan(own.mean); });
      gaps > 0) {
    run.warn(fmt::format("{} got no prediction, because {} holds no training means to fill gaps with. Fit it again.",
                         count_of(gaps, "row"), file));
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

Result predict_from(Session& session, const Stored& fitted, const Data& rows, const CommonSettings& settings,
                    const NewRowSettings& rules) {
  return Run::execute(session, settings, [&](Run& run) {
    require(rules.missing != Missing::drop,
            "`missing` must be impute or error here, since each row gets a prediction.");
    begin(run, "predict", fitted.path(), settings);
    protect(run, {rows.path}, settings);
    run.hardware.require_cpu("Prediction");
    run.team.coordinate([&] {
      predict_rows(run, fitted, rows, rules, settings.output.level);
      deliver(run, settings.output, {}, nullptr);
    });
  });
}

}  // namespace

Result predict(Session& session, const std::string& file, const Data& rows, const CommonSettings& settings) {
  return predict(session, file, rows, settings, {});
}

Result predict(Session& session, const std::string& file, const Data& rows, const CommonSettings& settings,
               const NewRowSettings& rules) {
  return predict_from(session, Stored(file), rows, settings, rules);
}

Result predict(Session& session, const Result& fitted, const Data& rows, const CommonSettings& settings,
               const NewRowSettings& rules) {
  return predict_from(session, Stored(fitted), rows, settings, rules);
}

}  // namespace lariat

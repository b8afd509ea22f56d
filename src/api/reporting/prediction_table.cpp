#include "api/reporting/prediction_table.hpp"

#include "base/text/text.hpp"
#include "data/encoding/censoring.hpp"
#include "results/marginal.hpp"
#include "results/performance.hpp"

namespace lariat {
namespace {

// A response that cannot be read costs the scores, and never the predictions.
Numbers observed_in(Run& run, const NewRows& rows, const Encoding& encoding) {
  const Column* column = rows.response();
  if (column != nullptr && !column->fault.empty()) run.warn("The predictions are not scored: " + column->fault);
  if (column == nullptr || !column->fault.empty()) return Numbers(rows.count(), kNaN);
  if (encoding.classes.empty()) return column->values;
  if (!encoding.trials.empty()) {
    const Column* trials = rows.find(encoding.trials);
    return trials != nullptr ? numbers_of(as_vector(column->values).cwiseQuotient(as_vector(trials->values)))
                             : Numbers(rows.count(), kNaN);
  }
  Numbers codes = match_labels(*column, encoding.classes, encoding.case_sensitive);
  if (const Index unseen = std::ranges::count(codes, kUnseen); unseen > 0) {
    const Names& classes = encoding.classes;
    run.warn(fmt::format("Did not score {} whose {} is {}.", count_of(unseen, "row"), in_quotes(column->name),
                         classes.size() > 2
                             ? "none of " + list_some(classes)
                             : fmt::format("neither {} nor {}", in_quotes(classes[0]), in_quotes(classes[1]))));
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
    const double squares = errors.square().sum(), spread = (y - y.mean()).square().sum();
    const bool has_overflowed = !(squares <= kOverflowRatio * (y.square().sum() + static_cast<double>(y.size())));
    return {{"scored_rows", y.size()},
            {"rmse", has_overflowed ? kNaN : std::sqrt(errors.square().mean())},
            {"mae", has_overflowed ? kNaN : errors.mean()},
            {"r_squared", has_overflowed ? kNaN : 1 - squares / spread},
            {"coverage", covered.mean()}};
  }
  return {{"scored_rows", y.size()},
          {"accuracy", ((means > 0.5) == (y > 0)).cast<double>().mean()},
          {"auc", area_under_curve(by_class[1], by_class[0])},
          {"brier", errors.square().mean()},
          {"log_loss", -(1 - errors).log().mean()}};
}

Values values_of(const GeneticValue& own) {
  return {{"genetic_value", own.value},
          {"genetic_sd", own.sd},
          {"call_rate", own.call_rate},
          {"reliability", own.reliability}};
}

Section tabulate(const std::vector<Prediction>& predictions, const Numbers& observed, const Encoding& encoding,
                 bool scored) {
  const auto class_of = [&](double chance) { return std::isnan(chance) ? "" : encoding.classes[chance > 0.5 ? 1 : 0]; };
  const bool has_labels = !encoding.classes.empty() && encoding.trials.empty();
  Section section{"predictions", {}};
  for (Index i = 0; i < std::ssize(predictions); ++i) {
    const Prediction& own = predictions[i];
    Values& row = section.rows.emplace_back(
        Values{{"row", i + 1}, {"mean", own.mean}, {"lower", own.lower}, {"upper", own.upper}});
    if (encoding.has_failure_times())
      row.merge({{"median", own.median}, {"median_lower", own.median_lower}, {"median_upper", own.median_upper}});
    if (encoding.classes.empty() || encoding.has_failure_times())
      row.merge({{"predictive_lower", own.predictive_lower}, {"predictive_upper", own.predictive_upper}});
    if (encoding.variants.size() > 0) row.merge(values_of(own.genetic));
    if (has_labels && encoding.has_classes()) row.set("class", class_of(own.mean));
    if (scored) row.set("observed", has_labels ? Value(class_of(observed[i])) : Value(observed[i]));
  }
  return section;
}

// The likeliest class, and each one's probability.
Section tabulate_classes(const std::vector<Prediction>& predictions, const Numbers& observed, const Names& classes,
                         bool scored, Values& scores) {
  Section section{"predictions", {}};
  double count = 0, right = 0, loss = 0;
  for (std::size_t i = 0; i < observed.size(); ++i) {
    const auto own = std::span(predictions).subspan(i * classes.size(), classes.size());
    const auto likeliest = std::ranges::max_element(own, {}, &Prediction::mean);
    Values& row = section.rows.emplace_back(
        Values{{"row", static_cast<Index>(i + 1)}, {"class", classes[likeliest - own.begin()]}});
    for (std::size_t k = 0; k < classes.size(); ++k)
      row.merge({{"probability_" + classes[k], own[k].mean},
                 {"lower_" + classes[k], own[k].lower},
                 {"upper_" + classes[k], own[k].upper}});
    if (scored) row.set("observed", std::isnan(observed[i]) ? "" : classes[static_cast<Index>(observed[i])]);
    if (std::isnan(observed[i])) continue;
    count += 1;
    right += row.text("observed") == row.text("class") ? 1 : 0;
    loss -= std::log(own[static_cast<Index>(observed[i])].mean);
  }
  if (count > 0)
    scores = {{"scored_rows", static_cast<Index>(count)}, {"accuracy", right / count}, {"log_loss", loss / count}};
  return section;
}

// A censored row is covered if the interval reaches beyond its limit.
Values score_censored(const NewRows& rows, const Encoding& encoding, const std::vector<Prediction>& predictions,
                      const Numbers& observed) {
  const Indices known =
      where(rows.count(), [&](Index i) { return !std::isnan(observed[i] + predictions[i].predictive_lower); });
  if (known.empty()) return {};
  Vector values = as_vector(observed)(known);
  const Terms sides = censor(encoding, rows.table(), known, values);
  const Indices covered = where(values.size(), [&](Index k) {
    const Prediction& own = predictions[known[k]];
    return (sides[k] > 0 || own.predictive_lower <= values[k]) && (sides[k] < 0 || values[k] <= own.predictive_upper);
  });
  return {{"scored_rows", values.size()},
          {"coverage", static_cast<double>(covered.size()) / static_cast<double>(known.size())}};
}

}  // namespace

void report_genetic_values(Run& run, const Predictor& predictor, const NewRows& rows) {
  constexpr Index kBlock = 64;
  require(predictor.encoding().outputs() == 1, "this model also needs its other columns, from a `response-file`.");
  Section section{"predictions", std::vector<Values>(rows.count())};
  const std::vector<Range> parts = in_blocks({0, rows.count()}, kBlock);
  run.team.for_each({0, std::ssize(parts)}, [&](Index k, int /*thread*/) {
    std::vector<RowFacts> facts(parts[k].size());
    const Matrix predictors = rows.block(parts[k], facts);
    for (Index i = parts[k].first; const GeneticValue& own : predictor.genetic_values(predictors, facts)) {
      section.rows[i] = {{"row", i + 1}, {"label", label_of(*rows.labels(), rows.labels()->values[i])}};
      section.rows[i++].merge(values_of(own));
    }
  });
  run.result.sections.push_back(std::move(section));
  run.note("Without a `response-file` for the model's other columns, these are the genetic values alone.");
}

Numbers report_predictions(Run& run, const NewRows& rows, const Encoding& encoding,
                           const std::vector<Prediction>& predictions) {
  Numbers observed = observed_in(run, rows, encoding);
  const bool scored = rows.response() != nullptr, is_numeric = encoding.classes.empty() || !encoding.trials.empty();
  Values& scores = run.result.diagnostics;
  run.result.sections.push_back(encoding.predictions() > 1
                                    ? tabulate_classes(predictions, observed, encoding.classes, scored, scores)
                                    : tabulate(predictions, observed, encoding, scored));
  if (encoding.predictions() == 1 && !is_survival(encoding.family))
    scores = encoding.is_censored ? score_censored(rows, encoding, predictions, observed)
                                  : score(predictions, observed, is_numeric);
  return observed;
}

}  // namespace lariat

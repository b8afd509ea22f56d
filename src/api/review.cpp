#include "api/review.hpp"

#include "base/text.hpp"
#include "data/suspicions.hpp"
#include "results/model_check.hpp"

namespace lariat {
namespace {

void check_dispersion(Result& result, const Design& design, const Response& y, const Terms& eta, double fitted) {
  const double freedom = design.encoding().total_weight - fitted,
               ratio = pearson_statistic(design.likelihood(), y, eta) / freedom;
  if (freedom < 1 || !(ratio > std::max(1.3, 1 + 4 * std::sqrt(2 / freedom)))) return;
  result.warnings.push_back(
      fmt::format("The counts vary {:.3g} times as much as a Poisson's would, so any intervals are too narrow. Use "
                  "`family negative-binomial`.",
                  ratio));
}

double shape_in(const Result& result, const Encoding& encoding, const Numbers& values) {
  const Index place = encoding.linear_parameters();
  if (place < std::ssize(values) && result.parameters[place].text("kind") != "prior_rate") return values[place];
  return result.facts.number(result.facts.find("sigma") != nullptr ? "sigma" : "residual_sd");
}

}  // namespace

// A bare estimate has no standard error to rank it by, so it gets its size for the scaled predictor.
void review_fit(Result& result, const Design& design, std::map<std::string, Record>& records) {
  const Encoding& encoding = design.encoding();
  if (std::ssize(result.parameters) < encoding.linear_parameters() || result.facts.text("method") == "select") return;
  const bool has_draws = result.parameters[0].find("mean") != nullptr;
  Numbers values;
  for (const Values& row : result.parameters) values.push_back(row.number(has_draws ? "mean" : "estimate"));
  for (Index j = encoding.intercepts(); j < encoding.linear_parameters() && !has_draws; ++j)
    result.parameters[j].set("scaled_estimate",
                             values[j] * encoding.scales[(j - encoding.intercepts()) % encoding.predictors()]);

  if (!design.holds_rows()) return;
  Response y = design.observed();
  y.shape = shape_in(result, encoding, values);
  Terms eta(y.size() * y.outputs);
  for (Index k = 0; k < y.outputs; ++k) eta.segment(k * y.size(), y.size()) = y.with_offset(design.scores(values, k));
  if (!eta.allFinite()) return;
  if (design.likelihood().is_least_squares())
    check_residuals(design.table(), design.selection(), numbers_of(y.value - eta), result);
  if (encoding.family == Family::poisson)
    check_dispersion(result, design, y, eta, static_cast<double>((as_vector(values).array() != 0).count()));
  if (y.time.size() == 0)
    return result.sections.push_back(predictive_check(design.likelihood(), y, eta, encoding.classes));
  const Baseline baseline(y, eta);
  records["baseline"] = to_record(baseline);
  result.sections.push_back(survival_check(y, eta, baseline));
}

void add_ratios(Result& result) {
  const Names families = names_of(Family());
  const auto found = std::find(families.begin() + 1, families.end(), result.facts.text("family"));
  const std::string_view name =
      found == families.end() ? "" : likelihood_of(static_cast<Family>(found - families.begin())).ratio_name();
  if (name.empty() || result.parameters.empty()) return;
  result.facts.set("ratio", std::string(name));
  for (Values& row : result.parameters) {
    if (row.text("kind") != "coefficient") continue;
    row.set("ratio", std::exp(row.number(row.find("estimate") != nullptr ? "estimate" : "median")));
    if (row.find("lower") != nullptr)
      row.merge({{"ratio_lower", std::exp(row.number("lower"))}, {"ratio_upper", std::exp(row.number("upper"))}});
  }
}

}  // namespace lariat

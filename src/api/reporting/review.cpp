#include "api/reporting/review.hpp"

#include "base/algebra/elementwise.hpp"
#include "base/text/text.hpp"
#include "data/checks/suspicions.hpp"
#include "model/families/location_scale.hpp"
#include "model/term.hpp"
#include "results/gap_effects.hpp"
#include "results/model_check.hpp"
#include "results/posterior_draws.hpp"

namespace lariat {
namespace {

Numbers centres_of(const Result& result) {
  Numbers values;
  for (const Values& row : result.parameters)
    values.push_back(row.number(row.find("mean") != nullptr ? "mean" : "estimate"));
  return values;
}

// Returns how many effects the data had to fit, which are those that they move from their prior.
double add_group_effects(const Design& design, const Matrix& draws, Terms& eta) {
  const Encoding& encoding = design.encoding();
  const Vector means = draws.colwise().mean(),
               variances = (draws.rowwise() - means.transpose()).cwiseAbs2().colwise().mean();
  for (Index k = 0, first = 0; k < encoding.grouped_outputs(); ++k) {
    for (const GroupEncoding& group : encoding.groups) {
      columns_of(design, group).add_product(&means[first], &eta[k * design.rows()]);
      first += group.width();
    }
  }
  return (means.array().square() / (means.array().square() + variances.array())).sum();
}

}  // namespace

Terms fitted_scores(const Result& result, const Design& design) {
  if (!design.holds_rows()) return {};
  const Numbers values = centres_of(result);
  Terms scores(design.rows() * design.encoding().outputs());
  for (Index k = 0; k < design.encoding().outputs(); ++k)
    scores.segment(k * design.rows(), design.rows()) = design.scores(values, k);
  return scores;
}

std::optional<FittedRows> fitted_rows(const Result& result, const Design& design, const ResultFile& contents) {
  if (!design.holds_rows() || design.encoding().prior_only) return std::nullopt;
  const Numbers values = centres_of(result);
  const auto fitted =
      static_cast<double>((as_vector(values).head(design.encoding().linear_parameters()).array() != 0).count());
  FittedRows fit{design, design.observed(),
                 contents.scores.size() > 0 ? contents.scores : fitted_scores(result, design), fitted};
  Response& y = fit.y;
  if (design.encoding().se.empty())
    y.shape = result.facts.number(result.facts.find("sigma") != nullptr ? "sigma" : "residual_sd");
  Numbers cutpoints, spread;
  for (std::size_t j = 0; j < values.size(); ++j) {
    const std::string kind = result.parameters[j].text("kind");
    if (kind == "sigma" || kind == "dispersion") y.shape = values[j];
    if (kind == "cutpoint") cutpoints.push_back(values[j]);
    if (kind == "spread") spread.push_back(values[j]);
  }
  y.cutpoints = as_vector(cutpoints);
  y.set_spread(as_vector(spread).tail(y.spread_columns.rows()));

  fit.eta = y.with_offset(fit.eta);
  if (!design.encoding().groups.empty())
    fit.parameters += add_group_effects(design, group_draws_in(contents.records).values, fit.eta);
  return fit.eta.allFinite() ? std::optional(std::move(fit)) : std::nullopt;
}

void add_gap_effects(Result& result, const Design& design, ResultFile& contents) {
  if (!design.gaps() || design.encoding().outputs() > 1 || result.facts.text("method") == "select" ||
      std::ssize(result.parameters) < design.encoding().linear_parameters() || design.encoding().variants.size() > 0)
    return;
  const std::optional<FittedRows> fit = fitted_rows(result, design, contents);
  if (!fit) return;
  Encoding encoding = design.encoding();
  Names columns = learn_gap_effects(
      *fit, as_vector(centres_of(result)).segment(encoding.intercepts(), encoding.predictors()), encoding);
  if (columns.empty()) return;
  contents.records["encoding"] = to_record(encoding);
  for (std::string& name : columns) name = in_quotes(name);
  result.notes.push_back(fmt::format(
      "Being missing itself predicts the response, and lariat predict will use that: {}.", list_some(columns)));
}

// A bare estimate has no standard error to rank it by, so it gets its size for the scaled predictor.
void review_fit(Result& result, const Design& design, ResultFile& contents, bool keeps_data) {
  const Encoding& encoding = design.encoding();
  if (std::ssize(result.parameters) < encoding.linear_parameters() || result.facts.text("method") == "select") return;
  const bool has_draws = result.parameters[0].find("mean") != nullptr;
  const Numbers values = centres_of(result);
  for (Index j = encoding.intercepts(); j < encoding.linear_parameters() && !has_draws; ++j)
    result.parameters[j].set("scaled_estimate",
                             values[j] * encoding.scales[(j - encoding.intercepts()) % encoding.predictors()]);

  const std::optional<FittedRows> fit = fitted_rows(result, design, contents);
  if (!fit) return;
  const Response& y = fit->y;
  const Terms& eta = fit->eta;
  if (design.likelihood().is_least_squares())
    check_residuals(design.table(), design.selection(), numbers_of(y.value - eta), result);
  // A posterior has had this check among its own.
  if (encoding.family == Family::poisson && std::ranges::count(result.sections, "checks", &Section::name) == 0) {
    if (const std::string advice = check_spread(*fit).value_or(Check()).advice; !advice.empty())
      result.warnings.push_back(advice);
  }
  if (encoding.has_failure_times()) {
    Response events = as_events(y);
    events.time = events.time.exp();
    return result.sections.push_back(survival_check(events, -eta, [&](double time) {
      return exp_of(location_scale_of(encoding.family)
                        .upper_tail(((std::log(time) - eta) / y.shapes(y.size())).max(-50), 0, Order::value)
                        .values);
    }));
  }
  if (encoding.is_censored) return;
  if (y.time.size() == 0)
    return result.sections.push_back(predictive_check(design.likelihood(), y, eta, encoding.classes));
  const Baseline baseline(y, eta, event_times_for(keeps_data));
  contents.records["baseline"] = to_record(baseline);
  result.sections.push_back(survival_check(y, eta, [&, risks = Terms(eta.exp())](double time) -> Terms {
    return (-risks * y.stratum.unaryExpr([&](double stratum) { return baseline.at(stratum, time); })).exp();
  }));
}

void add_ratios(Result& result) {
  const Names families = names_of(Family());
  const auto found = std::find(families.begin() + 1, families.end(), result.facts.text("family"));
  const std::string_view name =
      found == families.end() ? "" : likelihood_of(static_cast<Family>(found - families.begin())).ratio_name();
  if (name.empty() || result.parameters.empty() || result.facts.text("link") == name_of(Link::probit)) return;
  result.facts.set("ratio", std::string(name));
  for (Values& row : result.parameters) {
    if (row.text("kind") != "coefficient") continue;
    row.set("ratio", std::exp(row.number(row.find("estimate") != nullptr ? "estimate" : "median")));
    if (row.find("lower") != nullptr)
      row.merge({{"ratio_lower", std::exp(row.number("lower"))}, {"ratio_upper", std::exp(row.number("upper"))}});
  }
}

}  // namespace lariat

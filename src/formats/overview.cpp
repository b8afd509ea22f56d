#include "formats/overview.hpp"

#include <optional>
#include <set>

#include "base/text/text.hpp"
#include "formats/display.hpp"
#include "model/parameters.hpp"

namespace lariat {
namespace {

struct Phrase {
  std::string_view line, key, before, after = {};
};

// In the order in which they are read. A fact that is not listed gets a line of its own.
constexpr Phrase kPhrases[] = {{"Model", "family", ""},
                               {"Model", "link", "link "},
                               {"Model", "formula", ""},
                               {"Model", "response", "response "},
                               {"Model", "treatment", "treatment "},
                               {"Model", "event", "event "},
                               {"Model", "prevalence", "prevalence "},
                               {"Model", "time", "time "},
                               {"Model", "entry", "entry "},
                               {"Model", "strata", "strata "},
                               {"Model", "ties", "ties "},
                               {"Model", "trials", "trials "},
                               {"Model", "weights", "weights "},
                               {"Model", "mean_weight", "divided by "},
                               {"Model", "offset", "offset "},
                               {"Model", "exposure", "exposure "},
                               {"Model", "se", "known errors "},
                               {"Model", "spread", "spread by "},
                               {"Model", "censored_below", "censored below "},
                               {"Model", "censored_above", "censored above "},
                               {"Model", "degrees", "", " degrees"},
                               {"Model", "classes", "", " classes"},
                               {"Model", "predictors", "", " predictors"},
                               {"Model", "scale", "scaling "},
                               {"Model", "ratio", "", " ratios"},
                               {"Model", "order", "order "},
                               {"Model", "block", "runs of "},
                               {"Model", "nodes", "", " nodes"},
                               {"Model", "times", "", " times"},
                               {"Model", "directed", "directed: "},
                               {"Model", "threshold", "change threshold "},
                               {"Data", "rows", "", " rows"},
                               {"Data", "incomplete_rows", "", " incomplete"},
                               {"Data", "events", "", " events"},
                               {"Data", "censored_rows", "", " censored"},
                               {"Data", "variants", "", " variants"},
                               {"Data", "test_rows", "", " test rows"},
                               {"Prior", "prior", ""},
                               {"Prior", "prior_rate", "rate "},
                               {"Prior", "prior_rate_rule", "rule "},
                               {"Prior", "rate_prior", "with the gamma prior "},
                               {"Prior", "slab_variance", "slab variance "},
                               {"Prior", "slab_scale", "slab scale "},
                               {"Prior", "inclusion_prior", "inclusion "},
                               {"Prior", "sigma", "sigma fixed at "},
                               {"Prior", "named", "", " named and not shrunk"},
                               {"Priors", "priors_in_force", ""},
                               {"Errors", "errors", ""},
                               {"Errors", "widening", "up to ", " times as wide as under the model"},
                               {"Errors", "error_unit", "by how the data vary between "},
                               {"Penalty", "penalty", ""},
                               {"Penalty", "q", "q "},
                               {"Penalty", "l1_ratio", "l1 ratio "},
                               {"Penalty", "positive", "positive: "},
                               {"Penalty", "lambda", "lambda "},
                               {"Penalty", "lambda_rule", "rule "},
                               {"Penalty", "measure", "by "},
                               {"Penalty", "prior_weight", "weight "},
                               {"Penalty", "repeats", "", " repeats"},
                               {"Penalty", "vote", "vote "},
                               {"Penalty", "kept", "", " kept"},
                               {"Method", "method", ""},
                               {"Method", "sampler", ""},
                               {"Method", "basis", "basis "},
                               {"Method", "training", "", " training points"},
                               {"Method", "target", "target "},
                               {"Method", "restarts", "", " restarts"},
                               {"Method", "draws", "", " draws"},
                               {"Method", "chains", "", " chains"},
                               {"Method", "imputations", "", " imputations"},
                               {"Method", "stacked_tables", "", " stacked"},
                               {"Method", "warmup", "warm-up "},
                               {"Method", "correction", "correction "},
                               {"Noise", "residual_sd", "residual sd "},
                               {"Noise", "degrees_of_freedom", "", " degrees of freedom"},
                               {"Run", "seed", "seed "},
                               {"Run", "ranks", "", " ranks"},
                               {"Run", "threads", "", " threads"},
                               {"Run", "device", ""},
                               {"Run", "simd", ""}};

void add_phrase(std::vector<Fact>& facts, std::string_view label, const std::string& text) {
  if (facts.empty() || facts.back().label != label) return facts.push_back({std::string(label), text});
  facts.back().text += ", " + text;
}

double centre_of_row(const Values& row) { return row.number(row.find("mean") != nullptr ? "mean" : "estimate"); }

double strength_of(const Values& row) {
  const double error = row.number(row.find("sd") != nullptr ? "sd" : "se"), scaled = row.number("scaled_estimate");
  return std::fmax(0, std::abs(error > 0            ? centre_of_row(row) / error
                               : std::isnan(scaled) ? centre_of_row(row)
                                                    : scaled));
}

bool is_likely_included(const Values& row) { return row.number("inclusion") > 0.5 && row.find("selected") != nullptr; }

std::string left_out_of(const Result& result) {
  const auto columns = std::ranges::find(result.sections, "columns", &Section::name);
  Names names;
  for (const Values& row : columns == result.sections.end() ? std::span<const Values>() : columns->rows) {
    if (row.text("role") == "ignored" && !row.text("name").empty()) names.push_back(row.text("name"));
  }
  return list_some(names, 4);
}

std::string pass_of(const Result& result) {
  const double unmixed = result.diagnostics.number("unmixed");
  if (!(unmixed > 0)) return "passed";
  return fmt::format("passed, except for {} (see the notes)", count_of(static_cast<Index>(unmixed), "parameter"));
}

std::string checks_of(const Result& result) {
  const std::string warnings = count_of(std::ssize(result.warnings), "warning");
  if (result.failed_diagnostic) return fmt::format("FAILED: do not rely on these numbers; see {}", warnings);
  return fmt::format("{}{}{}", pass_of(result),
                     result.facts.number("approximate") > 0 ? ", but the method is approximate" : "",
                     result.warnings.empty() ? "" : ", with " + warnings);
}

const std::vector<Values>& rows_in(const Result& result, std::string_view name) {
  static const std::vector<Values> none;
  const auto found = std::ranges::find(result.sections, name, &Section::name);
  return found == result.sections.end() ? none : found->rows;
}

std::string performance_of(const Result& result) {
  Names parts;
  for (const Values& row : rows_in(result, "performance")) {
    const double error = row.number("se");
    parts.push_back(std::isnan(row.number("value"))
                        ? "no finite " + row.text("name")
                        : fmt::format("{} {}{}", row.text("name"), table_cell("value", row.find("value")),
                                      std::isnan(error) ? "" : fmt::format(" ({:.2g})", error)));
  }
  const std::string how =
      result.facts.find("validate") != nullptr   ? fmt::format("by {:.0f} folds", result.facts.number("validate"))
      : result.facts.find("left_out") != nullptr ? fmt::format("leaving one {} out", result.facts.text("left_out"))
                                                 : "leaving one out";
  return fmt::format("{}, {}", joined(parts, ", "), how);
}

std::string fit_of(const Result& result) {
  if (const Names failed = result.misfits(); !failed.empty())
    return fmt::format("FAILED the check of {}; see the warnings", joined(failed, ", "));
  Names mended;
  for (const Values& row : rows_in(result, "checks")) {
    if (row.number("mended") == 1) mended.push_back(row.text("name"));
  }
  const auto passed = static_cast<Index>(rows_in(result, "checks").size() - mended.size());
  if (mended.empty()) return passed == 0 ? "no check applies" : "passed " + count_of(passed, "check");
  return fmt::format("passed {}, and allows for {} (see the notes)", count_of(passed, "check"), joined(mended, ", "));
}

// Where the model is judged too, the line that describes it has another name.
void add_verdicts(const Result& result, std::vector<Fact>& facts) {
  if (!has_model_checks(result)) return facts.push_back({"Checks", checks_of(result)});
  for (Fact& fact : facts) fact.label = fact.label == "Model" ? "Fit" : fact.label;
  facts.push_back({"Sampler", result.failed_diagnostic ? checks_of(result) : pass_of(result)});
  facts.push_back({"Model", fit_of(result)});
  if (!rows_in(result, "performance").empty()) facts.push_back({"Predicts", performance_of(result)});
}

// Of classes, it is their contrasts that the data identify.
std::optional<Fact> effects_of(const Result& result) {
  std::vector<Values> contrasts = rows_in(result, "contrasts");
  for (Values& row : contrasts)
    row.merge({{"kind", "coefficient"}, {"class", row.text("class") + " against " + row.text("against")}});
  const std::vector<Values>& rows = contrasts.empty() ? result.parameters : contrasts;
  const Indices order = by_strength(rows);
  if (order.empty()) return std::nullopt;
  const bool has_intervals = rows[order[0]].find("lower") != nullptr;
  Names names;
  for (const Index j : order) {
    const Values& row = rows[j];
    if (has_intervals ? row.number("lower") > 0 || row.number("upper") < 0 : strength_of(row) > 0)
      names.push_back(label_of(row) + (centre_of_row(row) > 0 ? " (+)" : " (-)"));
  }
  const std::string which = has_intervals ? fmt::format("{} of {} intervals exclude zero", names.size(), order.size())
                                          : fmt::format("{} of {} are not zero", names.size(), order.size());
  return Fact{"Effects", names.empty() ? which : fmt::format("{}: {}", which, list_some(names, 6))};
}

std::vector<Fact> discoveries_of(const Result& result) {
  constexpr double kSureInclusion = 0.95;
  Names names, included;
  for (const Index j : by_strength(result.parameters)) {
    const Values& row = result.parameters[j];
    if (row.number("selected") > 0) {
      names.push_back(label_of(row) + (centre_of_row(row) > 0 ? " (+)" : " (-)"));
    } else if (row.number("inclusion") >= kSureInclusion) {
      included.push_back(fmt::format("{} ({:.3f})", label_of(row), row.number("inclusion")));
    }
  }
  const std::string likely = fmt::format("{} by inclusion probability, though not by the test of a single coefficient.",
                                         list_some(included, 12));
  if (names.empty())
    return {{"Matter", included.empty()
                           ? "No predictor clearly does by itself. That does not show that none has an effect."
                           : likely}};
  std::vector<Fact> facts{{"Matter", fmt::format("{}. On average at most {:g}% of such a list are false leads.",
                                                 list_some(names, 12), 100 * result.facts.number("fdr"))}};
  if (!included.empty()) facts.push_back({"Also", likely});
  return facts;
}

// A set of one that is a discovery too has been said already.
std::vector<Fact> sets_of(const Result& result) {
  constexpr std::size_t kMostSets = 10;
  const auto section = std::ranges::find(result.sections, "credible_sets", &Section::name);
  std::map<double, std::vector<Values>> sets;
  for (const Values& row : section == result.sections.end() ? std::span<const Values>() : section->rows)
    sets[row.number("set")].push_back(row);
  std::vector<Fact> facts;
  for (const auto& [number, rows] : sets) {
    Names names;
    for (const Values& row : rows) names.push_back(row.text("name"));
    if (facts.size() == kMostSets || (names.size() == 1 && result.parameter(names[0]).number("selected") > 0)) continue;
    const double sure = std::min(99.0, std::floor(100 * rows[0].number("coverage")));
    facts.push_back({fmt::format("Set {}", number),
                     names.size() == 1
                         ? fmt::format("{} matters ({}% sure).", printable(names[0]), sure)
                         : fmt::format("At least one of {} matters ({}% sure), but they are too alike to say which.",
                                       list_some(names, 6), sure)});
  }
  return facts;
}

}  // namespace

bool has_model_checks(const Result& result) {
  return std::ranges::count(result.sections, "checks", &Section::name) > 0;
}

std::vector<Fact> facts_of(const Values& values) {
  std::vector<Fact> facts;
  for (const auto& [key, value] : values) {
    std::string label = key;
    std::ranges::replace(label, '_', ' ');
    if (const std::string text = table_cell(key, &value); text != "-" && key != "map_holds_data")
      facts.push_back({label, text});
  }
  return facts;
}

std::vector<Fact> overview_of(const Result& result) {
  std::set<std::string_view> said{"command", "source_command", "data_hash", "level",    "thin",     "approximate",
                                  "fdr",     "plan",           "updates",   "validate", "left_out", "prior_only"};
  std::vector<Fact> facts;
  for (const Phrase& phrase : kPhrases) {
    said.insert(phrase.key);
    const std::string text = table_cell(phrase.key, result.facts.find(phrase.key));
    const bool is_one = text == "1" && phrase.after.ends_with('s');
    if (!text.empty() && text != "-")
      add_phrase(
          facts, phrase.line,
          fmt::format("{}{}{}", phrase.before, text, phrase.after.substr(0, phrase.after.size() - (is_one ? 1 : 0))));
    if (phrase.key == "test_rows" && !left_out_of(result).empty())
      add_phrase(facts, "Data", "without " + left_out_of(result));
  }
  if (result.facts.number("prior_only") > 0) facts.push_back({"Draws", "from the priors alone, without the response"});
  Values others;
  for (const auto& [key, value] : result.facts) {
    if (!said.contains(key)) others.set(key, value);
  }
  for (Fact& fact : facts_of(others)) {
    fact.label[0] = static_cast<char>(std::toupper(fact.label[0]));
    facts.push_back(std::move(fact));
  }
  if (!result.parameters.empty()) add_verdicts(result, facts);
  if (result.facts.text("method") == "select") {
    std::vector<Fact> findings = discoveries_of(result);
    std::ranges::move(sets_of(result), std::back_inserter(findings));
    findings.insert(findings.end(), facts.begin(), facts.end());
    return findings;
  }
  if (const std::optional<Fact> effects = effects_of(result)) facts.push_back(*effects);
  return facts;
}

Indices by_strength(const std::vector<Values>& parameters) {
  // Among correlated columns a debiased estimate can be weak for a predictor that every good model includes.
  std::vector<std::pair<int, double>> strengths;
  for (const Values& row : parameters)
    strengths.emplace_back(is_likely_included(row) || row.number("selected") > 0 ? 1 : 0, strength_of(row));
  Indices order = where(std::ssize(parameters), [&](Index j) { return parameters[j].text("kind") == "coefficient"; });
  std::ranges::stable_sort(order, std::greater(), [&](Index j) { return strengths[j]; });
  return order;
}

}  // namespace lariat

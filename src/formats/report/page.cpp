#include "formats/report/page.hpp"

#include "base/text/text.hpp"
#include "formats/display.hpp"
#include "formats/overview.hpp"

namespace lariat {
namespace {

constexpr const char* kHead = R"(<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Lariat report</title><style>
body { font: 15px/1.45 system-ui, sans-serif; color: #222; background: #fff; max-width: 980px; margin: 1.5em auto; padding: 0 1em }
h2 { border-bottom: 1px solid #ddd; margin-top: 1.4em; font-size: 1.2em }
figure { display: inline-block; vertical-align: top; margin: 0.4em 0.4em 0.6em 0; max-width: 100% }
figcaption { font-weight: 600; font-size: 13px; overflow-wrap: anywhere }
.plot { overflow-x: auto } svg text { font-size: 11px; fill: #444 }
.legend, .facts { font-size: 12px; color: #444 }
.legend span { white-space: nowrap; margin-right: 0.6em }
.legend i { display: inline-block; width: 14px; height: 4px; margin: 0 4px 3px 0 }
.verdict { padding: 0.6em 1em; border-left: 5px solid #009e73; background: #eef8f4 }
.caution { border-color: #e69f00; background: #fdf6e6 } .failed { border-color: #d55e00; background: #fcefe6 }
.verdict ul { margin: 0.3em 0 } details { overflow-x: auto; margin: 0.5em 0 }
table { border-collapse: collapse; font-size: 13px } td, th { padding: 1px 8px; text-align: right } tr:nth-child(even) { background: #f6f6f6 }
.text { text-align: left }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 1px 1.2em; font-size: 14px }
dt { color: #666 } dd { margin: 0; overflow-wrap: anywhere }
</style></head><body><h1>Lariat report</h1>
)";

std::string verdict(const std::vector<Shown>& results) {
  bool failed = false;
  std::string remarks;
  for (const Shown& shown : results) {
    failed = failed || shown.result.failed_diagnostic;
    Names texts = shown.result.warnings;
    if (shown.result.facts.number("approximate") > 0) texts.emplace_back("This method is approximate.");
    if (const double unmixed = shown.result.diagnostics.number("unmixed"); unmixed > 0)
      texts.push_back(count_of(static_cast<Index>(unmixed), "parameter") + " that no diagnostic judges did not mix.");
    if (shown.result.facts.text("method") == "refit")
      texts.emplace_back("The intervals ignore that the same data chose the predictors.");
    for (const std::string& text : texts)
      remarks += fmt::format("<li>{}: {}</li>", escaped(shown.label), escaped(text));
  }
  Names misfits;
  for (const Shown& shown : results) std::ranges::copy(shown.result.misfits(), std::back_inserter(misfits));
  const bool is_checked =
      std::ranges::all_of(results, [](const Shown& shown) { return has_model_checks(shown.result); });
  const std::string sampler =
      failed ? "A diagnostic failed. Do not rely on these numbers as they stand." : "Every diagnostic passed.";
  const bool is_mended = std::ranges::any_of(results, [](const Shown& shown) {
    return std::ranges::any_of(shown.section("checks"), [](const Values& row) { return row.number("mended") == 1; });
  });
  const std::string model =
      !misfits.empty() ? "It does not fit the data. It failed the check of " + escaped(joined(misfits, ", ")) + "."
      : is_mended      ? "It is at odds with the data in ways that the results allow for. The notes say how."
      : is_checked     ? "No check found it at odds with the data."
                       : "Its fit to the data was not checked.";
  return fmt::format(
      R"(<div class="verdict {}"><strong>Sampler:</strong> {}<br><strong>Model:</strong> {}<ul>{}</ul></div>)",
      failed || !misfits.empty() ? "failed"
      : remarks.empty()          ? ""
                                 : "caution",
      sampler, model, remarks);
}

// The clearest effects whose intervals exclude zero, in words.
std::string findings(const Shown& shown) {
  constexpr std::size_t kMostFindings = 6;
  const Result& result = shown.result;
  const std::string ratio = result.facts.text("ratio");
  Names items;
  for (const Values& row : shown.section("quartile_changes")) {
    const auto cell = [&](const char* key) { return table_cell(key, row.find(key)); };
    if (row.number("lower") > 0 || row.number("upper") < 0)
      items.push_back(
          "<li>" +
          escaped(fmt::format("A rise in {} from its first quartile, {}, to its third, {}, goes with an average change "
                              "of {} ({} to {}).",
                              row.text("name"), cell("from"), cell("to"), cell("mean"), cell("lower"), cell("upper"))) +
          "</li>");
  }
  for (const Index j : by_strength(result.parameters)) {
    const Values& row = result.parameters[j];
    if (items.size() >= kMostFindings || !(row.number("lower") > 0 || row.number("upper") < 0) ||
        row.find("class") != nullptr || shown.entangled.contains(row.text("name")))
      continue;
    const auto cell = [&](const char* key) { return table_cell(key, row.find(key)); };
    const std::string subject =
        (shown.indicators.contains(row.text("name")) ? "" : "One more unit of ") + row.text("name");
    const std::string change =
        ratio.empty()
            ? fmt::format("a change of {} ({} to {})", cell(row.find("mean") != nullptr ? "mean" : "estimate"),
                          cell("lower"), cell("upper"))
            : fmt::format("{} times the {} ({} to {})", cell("ratio"), ratio, cell("ratio_lower"), cell("ratio_upper"));
    const std::string against =
        shown.indicators.contains(row.text("name")) ? ", against " + shown.indicators.at(row.text("name")) : "";
    items.push_back("<li>" + escaped(fmt::format("{} goes with {}{}.", subject, change, against)) + "</li>");
  }
  return items.empty() ? "" : "<p>With the other predictors held fixed:</p><ul>" + joined(items, "") + "</ul>\n";
}

std::string facts(const std::vector<Fact>& lines) {
  std::string out = "<dl>";
  for (const Fact& fact : lines) out += fmt::format("<dt>{}</dt><dd>{}</dd>", escaped(fact.label), escaped(fact.text));
  return out + "</dl>\n";
}

std::string table(const std::string& title, const std::vector<Values>& rows, double level, bool open = false) {
  constexpr std::size_t kMostRows = 300;
  if (rows.empty()) return "";
  const Names keys = shown_keys(rows);
  std::string out =
      fmt::format("<details{}><summary>{}{}</summary><table><tr>", open ? " open" : "", title,
                  rows.size() > kMostRows ? fmt::format(": the first {} of {}", kMostRows, rows.size()) : "");
  const auto align = [&](const std::string& key) {
    return std::get_if<std::string>(rows[0].find(key)) != nullptr ? " class=\"text\">" : ">";
  };
  for (const std::string& key : keys) out += std::string("<th") + align(key) + escaped(heading(key, level)) + "</th>";
  for (std::size_t i = 0; i < std::min(rows.size(), kMostRows); ++i) {
    out += "</tr>\n<tr>";
    for (const std::string& key : keys)
      out += std::string("<td") + align(key) + escaped(table_cell(key, rows[i].find(key))) + "</td>";
  }
  return out + "</tr></table></details>\n";
}

std::string figures(const std::string& title, const Plots& plots) {
  std::string out = plots.empty() || title.empty() ? "" : "<h2>" + title + "</h2>\n";
  for (const Plot& plot : plots) out += plot.html();
  return "<div>" + out + "</div>";
}

std::string details(const std::vector<Shown>& results, const std::vector<Matched>& ranked, std::size_t which) {
  const Shown& shown = results[which];
  const double level = shown.result.facts.number("level");
  std::vector<Values> parameters;
  for (const Matched& parameter : ranked) {
    if (parameter.places[which] >= 0) parameters.push_back(shown.result.parameters[parameter.places[which]]);
  }
  std::string out = "<h2>" + escaped(shown.label) + "</h2>" +
                    (results.size() > 1 ? facts(overview_of(shown.result)) : "") +
                    facts(facts_of(shown.result.diagnostics));
  for (const std::string& note : shown.result.notes) out += "<p class=\"facts\">" + escaped(note) + "</p>";
  return out + figures("", own_plots(shown)) + figures("", results.size() > 1 ? term_plots(shown) : Plots()) +
         figures("", trace_plots(results, ranked, which)) + figures("Missing values", gap_plots(shown)) +
         table("How the columns were read", shown.section("columns"), level,
               which == 0 && shown.section("columns").size() <= 40) +
         table("Parameters, in the data's units", parameters, level) + table("Knots", shown.section("knots"), level) +
         table("Priors", shown.section("priors"), level) + table("Model checks", shown.section("checks"), level) +
         table("Performance on unseen rows", shown.section("performance"), level) +
         table("Each class against the first", shown.section("contrasts"), level) +
         table("Random effects", shown.section("random_effects"), level) +
         table("Effects on the mean response", shown.section("effects"), level, true) +
         table("Credible sets", shown.section("credible_sets"), level) +
         table("Change points", shown.section("change_points"), level) +
         table("Held-out forecasts", shown.section("holdout"), level);
}

}  // namespace

std::string report_page(const std::vector<Shown>& results) {
  const std::vector<Matched> ranked = rank_parameters(results);
  Plots intervals = interval_plots(results, ranked);
  if (const std::optional<Plot> ratios = ratio_plot(results[0]); ratios && results.size() == 1) intervals = {*ratios};
  const Plots terms = results.size() == 1 ? term_plots(results[0]) : Plots();
  const std::string shared = figures("Coefficients", intervals) + figures("Terms", terms) +
                             figures("Distributions", density_plots(results, ranked));
  std::string own;
  std::vector<LabelledPaths> networks;
  for (const Shown& shown : results) {
    if (!shown.pairs.empty()) networks.push_back({shown.label, shown.pairs});
  }
  for (std::size_t which = 0; which < results.size(); ++which) own += details(results, ranked, which);
  return kHead + verdict(results) +
         (results.size() == 1 ? findings(results[0]) + facts(overview_of(results[0].result)) : "") +
         figures("Pairs over time", pair_plots(networks)) +
         (intervals.empty() && terms.empty() ? own + shared : shared + own) + "</body></html>\n";
}

}  // namespace lariat

// Plots of a model's terms in the data's own units.
#include "base/text/text.hpp"
#include "formats/display.hpp"
#include "formats/overview.hpp"
#include "formats/report/charts.hpp"

namespace lariat {
namespace {

constexpr Index kMostRatios = 25, kMostLevelsShown = 150, kMostNamedLevels = 40, kMostVariantsShown = 3000;

// In the order in which they first come.
std::vector<std::pair<std::string, std::vector<Values>>> split_rows(
    const std::vector<Values>& rows, const std::function<std::string(const Values&)>& title_of) {
  std::vector<std::pair<std::string, std::vector<Values>>> parts;
  for (const Values& row : rows) {
    const std::string title = title_of(row) + (row.find("class") != nullptr ? ", class " + row.text("class") : "");
    const auto found = std::ranges::find_if(parts, [&](const auto& part) { return part.first == title; });
    (found == parts.end() ? parts.emplace_back(title, std::vector<Values>()) : *found).second.push_back(row);
  }
  return parts;
}

Plot levels_plot(const std::string& title, std::vector<Values> rows) {
  std::ranges::stable_sort(rows, std::greater(), [](const Values& row) { return row.number("mean"); });
  const Index step = blocks_of(std::ssize(rows), kMostLevelsShown);
  const bool is_named = std::ssize(rows) <= kMostNamedLevels;
  Plot plot{step > 1 ? fmt::format("{} (one level in {})", title, step) : title,
            {"effect"},
            {is_named ? "" : "rank, from the lowest"}};
  Layer spans{Mark::spans, {}, {}}, dots{is_named ? Mark::dots : Mark::small_dots, {}, {}};
  for (Index k = 0; k < std::ssize(rows); k += step) {
    spans.x.push_back(rows[k].number("lower"));
    spans.extent.push_back(rows[k].number("upper"));
    spans.y.push_back(static_cast<double>(is_named ? -k : std::ssize(rows) - k));
    dots.x.push_back(rows[k].number("mean"));
    if (is_named) plot.y.categories.push_back(rows[k].text("level"));
  }
  dots.y = spans.y;
  plot.layers = {{Mark::rule, {0}, {}, {}, -1}, spans, dots};
  plot.height = is_named ? 60 + 14 * static_cast<double>(rows.size()) : 400;
  return plot;
}

Plot curve_plot(const std::string& title, const std::vector<Values>& rows) {
  const Numbers x = column_of(rows, "x");
  return {
      title,
      {},
      {"effect, centred over the data"},
      {{Mark::band, x, column_of(rows, "lower"), column_of(rows, "upper")}, {Mark::line, x, column_of(rows, "mean")}}};
}

// Of each run of variants, the likeliest is drawn.
Plot genome_plot(const Shown& shown, const Indices& coefficients) {
  const Variants& variants = shown.variants;
  Plot plot{"The chance of a large effect, along the chromosomes",
            {"variant, with the chromosomes in turn"},
            {"inclusion"},
            {{Mark::small_dots, {}, {}, {}, 0}, {Mark::small_dots, {}, {}, {}, 1}},
            950};
  const auto chance_of = [&](Index j) {
    return shown.result.parameters[coefficients.end()[j - shown.variant_predictors]].number("inclusion");
  };
  const Index step = blocks_of(variants.size(), kMostVariantsShown);
  for (Index first = 0, turn = 0; first < variants.size(); first += step) {
    const Index best = std::ranges::max(indices_of({first, std::min(first + step, variants.size())}), {}, chance_of);
    if (first > 0 && variants.chromosomes[first] != variants.chromosomes[first - step]) turn = 1 - turn;
    plot.layers[turn].x.push_back(static_cast<double>(best + 1));
    plot.layers[turn].y.push_back(chance_of(best));
  }
  return plot;
}

}  // namespace

Plots term_plots(const Shown& shown) {
  Plots plots;
  for (const auto& [title, rows] : split_rows(shown.section("random_effects"), [](const Values& row) {
         return row.text("group") + ": " + row.text("term");
       }))
    plots.push_back(levels_plot(title, rows));
  for (const auto& [title, rows] :
       split_rows(shown.section("curves"), [](const Values& row) { return row.text("name"); }))
    plots.push_back(curve_plot(title, rows));
  const std::vector<Values>& parameters = shown.result.parameters;
  const Indices coefficients =
      where(std::ssize(parameters), [&](Index j) { return parameters[j].find("inclusion") != nullptr; });
  if (shown.variants.size() > 0 && std::ssize(coefficients) >= shown.variant_predictors)
    plots.push_back(genome_plot(shown, coefficients));
  return plots;
}

std::optional<Plot> ratio_plot(const Shown& shown) {
  Indices order = by_strength(shown.result.parameters);
  if (order.empty() || shown.result.parameters[order[0]].find("ratio_lower") == nullptr) return std::nullopt;
  order.resize(std::min(std::ssize(order), kMostRatios));
  std::ranges::sort(order);
  Plot plot{"Ratios of the " + shown.result.facts.text("ratio") + ", for one more unit or against the baseline",
            {"ratio", true},
            {}};
  Layer spans{Mark::spans, {}, {}}, dots{Mark::dots, {}, {}};
  for (const Index j : order) {
    const Values& row = shown.result.parameters[j];
    const auto cell = [&](const char* key) { return table_cell(key, row.find(key)); };
    const auto baseline = shown.indicators.find(row.text("name"));
    spans.y.push_back(-static_cast<double>(spans.x.size()));
    spans.x.push_back(row.number("ratio_lower"));
    spans.extent.push_back(row.number("ratio_upper"));
    dots.x.push_back(row.number("ratio"));
    plot.y.categories.push_back(row.text("name") +
                                (baseline == shown.indicators.end() ? "" : " v. " + baseline->second));
    plot.y.remarks.push_back(fmt::format("{} ({} to {})", cell("ratio"), cell("ratio_lower"), cell("ratio_upper")));
  }
  dots.y = spans.y;
  plot.layers = {{Mark::rule, {1}, {}, {}, -1}, spans, dots};
  std::tie(plot.width, plot.height) = std::pair(900, 50 + 18 * static_cast<double>(order.size()));
  return plot;
}

}  // namespace lariat

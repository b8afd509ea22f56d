// Plots of a table's gaps, and of what was imputed.
#include "base/text/text.hpp"
#include "formats/report/charts.hpp"

namespace lariat {
namespace {

using Rows = std::vector<Values>;

Plot bar_plot(const std::string& title, const std::string& axis, const Numbers& values, Names labels) {
  Plot plot{title, {axis}, {}, {{Mark::bars, values, {}}}, 470, 50 + 17 * static_cast<double>(values.size())};
  for (std::size_t k = 0; k < values.size(); ++k) plot.layers[0].y.push_back(-static_cast<double>(k));
  plot.y.categories = std::move(labels);
  return plot;
}

Plot pattern_plot(const Rows& rows) {
  Names labels;
  for (const Values& row : rows) labels.push_back(row.text("missing").empty() ? "(complete)" : row.text("missing"));
  return bar_plot("Columns that are missing together", "rows", column_of(rows, "rows"), std::move(labels));
}

Plot information_plot(Rows rows) {
  constexpr std::size_t kMostBars = 30;
  std::ranges::stable_sort(rows, std::greater(), [](const Values& row) { return row.number("missing_information"); });
  rows.resize(std::min(rows.size(), kMostBars));
  Names labels;
  for (const Values& row : rows) labels.push_back(label_of(row));
  return bar_plot("Missing information", "share of the variance that the gaps add",
                  column_of(rows, "missing_information"), std::move(labels));
}

Plot values_plot(const Rows& rows) {
  const std::string name = rows[0].text("name"), title = name + ": imputed beside observed";
  const Numbers observed = column_of(rows, "observed_share"), imputed = column_of(rows, "imputed_share"),
                centres = column_of(rows, "centre");
  if (!std::isnan(centres[0]))
    return {title,
            {name},
            {"share"},
            {{Mark::line, centres, observed, {}, 0, "observed"}, {Mark::line, centres, imputed, {}, 1, "imputed"}}};
  Names levels;
  for (const Values& row : rows) levels.push_back(row.text("level"));
  Plot plot = bar_plot(title, "share", observed, std::move(levels));
  plot.layers[0].legend = "observed";
  plot.layers.push_back({Mark::dots, imputed, plot.layers[0].y, {}, 1, "imputed"});
  return plot;
}

}  // namespace

Plots gap_plots(const Shown& shown) {
  if (shown.section("gap_patterns").empty()) return {};
  Plots plots{pattern_plot(shown.section("gap_patterns"))};
  Rows rows;
  std::ranges::copy_if(shown.result.parameters, std::back_inserter(rows), [](const Values& row) {
    return row.text("kind") == "coefficient" && row.number("missing_information") >= 0;
  });
  if (!rows.empty()) plots.push_back(information_plot(std::move(rows)));
  for (const Rows& own : split_by(shown.section("imputed_values"), "name")) plots.push_back(values_plot(own));
  return plots;
}

}  // namespace lariat

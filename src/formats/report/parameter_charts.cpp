// Plots of parameters, with several results overlaid.
#include "base/algebra/matrix.hpp"
#include "base/text/text.hpp"
#include "formats/report/charts.hpp"
#include "results/marginal.hpp"

namespace lariat {
namespace {

constexpr std::size_t kMostRows = 30, kMostDensities = 12;

double centre_of(const Values& row) { return row.number(row.find("mean") != nullptr ? "mean" : "estimate"); }
double error_of(const Values& row) { return row.number(row.find("sd") != nullptr ? "sd" : "se"); }

double scale_of(const Shown& shown, const std::string& name) {
  const auto found = shown.scales.find(name);
  return found == shown.scales.end() ? 1 : found->second;
}

// One row for each coefficient, with the results side by side within it.
template <class Measure>
Plot rows_plot(const std::vector<Shown>& results, const std::vector<Matched>& rows, Mark mark, Measure measure) {
  Plot plot{.height = 50 + static_cast<double>(rows.size() * (8 + 9 * results.size()))};
  for (const Matched& row : rows) plot.y.categories.push_back(row.name);
  for (int r = 0; r < std::ssize(results); ++r) {
    Layer layer{mark, {}, {}, {}, r, results.size() > 1 ? results[r].label : ""};
    for (Index k = 0; k < std::ssize(rows); ++k) {
      const Values own = rows[k].places[r] < 0 ? Values() : results[r].result.parameters[rows[k].places[r]];
      const auto [value, other] = measure(own);
      layer.x.push_back(value * scale_of(results[0], rows[k].name));
      layer.extent.push_back(other * scale_of(results[0], rows[k].name));
      layer.y.push_back(0.4 - 0.8 * (r + 0.5) / static_cast<double>(results.size()) - static_cast<double>(k));
    }
    if (std::ranges::any_of(layer.x, [](double value) { return std::isfinite(value); }))
      plot.layers.push_back(std::move(layer));
  }
  return plot;
}

// Of the middle 99.6%: a histogram, or with normal kernels of Silverman's width. `total` counts these draws and others.
Layer density_of(Numbers draws, double total, bool histogram) {
  std::ranges::sort(draws);
  const auto quantile = [&](double probability) { return draws.empty() ? 0 : quantile_of_sorted(draws, probability); };
  const Index bins = histogram ? std::clamp<Index>(std::lround(std::sqrt(total)), 5, 40) : 100;
  const double low = quantile(0.002), width = (quantile(0.998) - low) / static_cast<double>(bins) * (1 + 1e-9);
  if (!(width > 0)) return {Mark::rule, {low}, {}};
  Eigen::ArrayXd heights(bins), places = Eigen::ArrayXd::LinSpaced(bins, 0, static_cast<double>(bins - 1));
  const auto below = [&](double place) { return std::ranges::lower_bound(draws, low + place * width); };
  for (Index k = 0; k < bins; ++k)
    heights[k] = static_cast<double>(below(places[k] + 1) - below(places[k])) / (total * width);
  const double reach = std::max(1.0, 0.8 * (quantile(0.75) - quantile(0.25)) * std::pow(draws.size(), -0.2) / width);
  Layer layer{histogram ? Mark::band : Mark::line, {}, {}};
  for (Index k = 0; k < bins; ++k) {
    const Eigen::ArrayXd kernel = (-((places - places[k]) / reach).square() / 2).exp();
    for (const double offset : histogram ? Numbers{0, 1} : Numbers{0.5}) {
      layer.x.push_back(low + (places[k] + offset) * width);
      layer.y.push_back(histogram ? heights[k] : (kernel * heights).sum() / kernel.sum());
    }
  }
  layer.extent.resize(histogram ? layer.x.size() : 0);
  return layer;
}

// The middle half of each coefficient's draws.
Plot quartile_boxes(std::vector<Shown> results, const std::vector<Matched>& rows) {
  for (std::size_t r = 0; r < results.size(); ++r) {
    for (const Matched& row : rows) {
      const Index j = row.places[r];
      if (j < 0 || !results[r].draws) continue;
      Numbers draws = results[r].draws->parameter(j);
      std::ranges::sort(draws);
      results[r].result.parameters[j] = {{"first", quantile_of_sorted(draws, 0.25)},
                                         {"third", quantile_of_sorted(draws, 0.75)}};
    }
  }
  return rows_plot(results, rows, Mark::boxes,
                   [](const Values& box) { return std::pair(box.number("first"), box.number("third")); });
}

// What a map does: the Laplace prior at the mean sigma, and the draws.
std::optional<Plot> transport_plot(const Shown& shown, const Matched& parameter) {
  const double rate = shown.result.facts.number("prior_rate");
  if (shown.result.diagnostics.find("weight_ess") == nullptr || !shown.draws || !(rate > 0) || parameter.places[0] < 0)
    return std::nullopt;
  double sigma = shown.result.facts.find("sigma") != nullptr ? shown.result.facts.number("sigma") : 1;
  for (const Values& row : shown.result.parameters) sigma = row.text("kind") == "sigma" ? row.number("mean") : sigma;
  const double scale = sigma / rate / scale_of(shown, parameter.name);
  Layer prior{Mark::line, {}, {}, {}, -1, "prior"};
  for (int k = -40; k <= 40; ++k) {
    prior.x.push_back(scale * k / 10);
    prior.y.push_back(std::exp(-std::abs(k) / 10.0) / (2 * scale));
  }
  Layer posterior =
      density_of(shown.draws->parameter(parameter.places[0]), static_cast<double>(shown.draws->count()), false);
  posterior.legend = "posterior";
  return Plot{"From prior to posterior: " + parameter.name, {}, {"density"}, {prior, posterior}, 310, 180};
}

Plot trace_plot(const Shown& shown, Index place) {
  const Numbers draws = shown.draws->parameter(place);
  const Index length = shown.draws->count() / shown.draws->chains(), step = blocks_of(length, 250);
  const Values& row = shown.result.parameters[place];
  Plot plot{fmt::format("Trace of {} (R-hat {:.3f})", label_of(row), row.number("r_hat")), {"draw"}, {}, {}, 310, 180};
  for (int chain = 0; chain < std::min<Index>(shown.draws->chains(), 4); ++chain) {
    Layer& layer = plot.layers.emplace_back(Layer{Mark::thin_line, {}, {}, {}, chain});
    for (Index i = 0; i < length; i += step) {
      layer.x.push_back(static_cast<double>(i));
      layer.y.push_back(draws[chain * length + i]);
    }
  }
  return plot;
}

}  // namespace

std::vector<Matched> rank_parameters(const std::vector<Shown>& results) {
  std::map<std::pair<std::string, std::string>, std::size_t> known;
  std::vector<std::pair<double, Matched>> scored;
  for (std::size_t r = 0; r < results.size(); ++r) {
    for (Index j = 0; j < std::ssize(results[r].result.parameters); ++j) {
      const Values& row = results[r].result.parameters[j];
      const std::string name = label_of(row), kind = row.text("kind");
      if (kind == "trend") continue;
      const auto [place, is_new] = known.try_emplace({kind, name}, scored.size());
      const double size =
          std::abs(centre_of(row)) * (error_of(row) > 0 ? 1 / error_of(row) : scale_of(results[r], name));
      if (is_new) scored.emplace_back(kind == "coefficient" ? 0 : 1, Matched{name, kind, Indices(results.size(), -1)});
      if (kind == "coefficient" && size > 0) scored[place->second].first -= size;
      scored[place->second].second.places[r] = j;
    }
  }
  std::ranges::stable_sort(scored, {}, &std::pair<double, Matched>::first);
  std::vector<Matched> ranked;
  for (auto& entry : scored) ranked.push_back(std::move(entry.second));
  return ranked;
}

Plots interval_plots(const std::vector<Shown>& results, const std::vector<Matched>& ranked) {
  std::vector<Matched> rows;
  std::ranges::copy_if(ranked, std::back_inserter(rows), [](const Matched& row) { return row.kind == "coefficient"; });
  if (rows.empty()) return {};
  const std::string which =
      rows.size() > kMostRows ? fmt::format(": the clearest {} of {}", kMostRows, rows.size()) : "";
  rows.resize(std::min(rows.size(), kMostRows));
  Plot intervals =
      rows_plot(results, rows, Mark::dots, [](const Values& row) { return std::pair(centre_of(row), kNaN); });
  const Plot spans = rows_plot(results, rows, Mark::spans,
                               [](const Values& row) { return std::pair(row.number("lower"), row.number("upper")); });
  const Plot boxes = quartile_boxes(results, rows);
  for (const Plot* more : {&spans, &boxes}) {
    for (const Layer& layer : more->layers) intervals.layers.emplace_back(layer).legend.clear();
  }
  intervals.layers.push_back({Mark::rule, {0}, {}, {}, -1});
  intervals.title = (spans.layers.empty() ? "Estimates" : "Estimates and intervals") + which;
  intervals.x.label = boxes.layers.empty() ? "coefficient of the scaled predictor"
                                           : "scaled coefficient; a box holds the middle half of the draws";
  Plot errors = rows_plot(results, rows, Mark::bars, [](const Values& row) { return std::pair(error_of(row), kNaN); });
  errors.title = "Standard errors by method" + which;
  errors.x.label = "for the scaled predictor";
  Plots plots{intervals};
  if (errors.layers.size() > 1) plots.push_back(std::move(errors));

  return plots;
}

Plots density_plots(const std::vector<Shown>& results, const std::vector<Matched>& ranked) {
  Plots plots;
  for (const Matched& parameter : ranked) {
    if (parameter.kind == "coefficient" && plots.size() + 2 >= kMostDensities) continue;
    const bool histogram = parameter.kind == "accuracy";
    Plot plot{histogram ? "Test accuracy" : parameter.name,
              {},
              {"density"},
              {},
              histogram ? 470.0 : 310.0,
              histogram ? 260.0 : 180.0};
    for (int r = 0; r < std::ssize(results); ++r) {
      if (!results[r].draws || parameter.places[r] < 0) continue;
      Numbers draws = results[r].draws->parameter(parameter.places[r]);
      const auto total = static_cast<double>(draws.size()), zeros = static_cast<double>(std::erase(draws, 0.0));
      Layer& layer = plot.layers.emplace_back(density_of(std::move(draws), total, histogram));
      layer.colour = r;
      layer.legend = (zeros > 0 ? fmt::format("{:.0f}% zeros ", 100 * zeros / total) : "") +
                     (results.size() > 1 ? results[r].label : "");
    }
    if (!plot.layers.empty()) plots.push_back(std::move(plot));
  }
  if (std::optional<Plot> moved = ranked.empty() ? std::nullopt : transport_plot(results[0], ranked[0]))
    plots.push_back(std::move(*moved));
  return plots;
}

// The two clearest effects, and the parameter that mixed worst.
Plots trace_plots(const std::vector<Shown>& results, const std::vector<Matched>& ranked, std::size_t which) {
  const Shown& shown = results[which];
  Indices places;
  for (const Matched& parameter : ranked) {
    if (parameter.places[which] >= 0) places.push_back(parameter.places[which]);
  }
  if (!shown.draws || places.empty() || shown.result.diagnostics.find("failed_replicates") != nullptr) return {};
  const auto mixing = [&](Index j) { return std::fmax(shown.result.parameters[j].number("r_hat"), 0); };
  if (places.size() > 3)
    places = {places[0], places[1], *std::ranges::max_element(places.begin() + 2, places.end(), {}, mixing)};
  Plots plots;
  for (const Index place : places) plots.push_back(trace_plot(shown, place));
  return plots;
}

}  // namespace lariat

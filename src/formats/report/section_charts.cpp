// Plots of one result's sections.
#include "base/text/text.hpp"
#include "formats/report/charts.hpp"

namespace lariat {
namespace {

using Rows = std::vector<Values>;

Numbers counting(std::size_t count) {
  const Indices all = up_to(static_cast<Index>(count) + 1);
  return {all.begin() + 1, all.end()};
}

Layer chosen_rule(const Rows& rows, const char* axis) {
  const auto found = std::ranges::find_if(rows, [](const Values& row) { return row.number("chosen") > 0; });
  return {
      Mark::rule, {found == rows.end() ? kNaN : found->number(axis)}, {}, {}, -1, found == rows.end() ? "" : "chosen"};
}

Numbers scaled(Numbers values, double factor) {
  for (double& value : values) value *= factor;
  return values;
}

// The largest coefficients get a colour, a name and any band. Beyond a few hundred the rest would only hide them.
Plot path_plot(const Shown& shown, const Rows& rows) {
  const char *axis = rows[0].find("lambda") != nullptr ? "lambda" : "prior_rate",
             *key = rows[0].find("median") != nullptr ? "median" : "estimate";
  std::map<std::string, Rows> by_name;
  for (const Values& row : rows) {
    if (row.text("kind") == "coefficient" && shown.scales.contains(row.text("name")))
      by_name[label_of(row)].push_back(row);
  }
  std::vector<std::pair<double, std::string>> order;
  for (const auto& [name, own] : by_name)
    order.emplace_back(-std::fmax(std::abs(own.back().number(key)) * shown.scales.at(name), 0), name);
  std::ranges::sort(order);
  Plot plot{"Path", {axis, true}, {"scaled coefficient"}, {chosen_rule(rows, axis)}, 950, 340};
  for (int k = 0; k < std::min<Index>(std::ssize(order), 200); ++k) {
    const std::string& name = order[k].second;
    const auto values = [&](const char* of) { return scaled(column_of(by_name[name], of), shown.scales.at(name)); };
    const Numbers x = column_of(by_name[name], axis);
    if (k < 4) plot.layers.push_back({Mark::band, x, values("lower"), values("upper"), k});
    plot.layers.push_back(k < 8 ? Layer{Mark::line, x, values(key), {}, k, name}
                                : Layer{Mark::thin_line, x, values(key), {}, -1});
  }
  return plot;
}

Plot validation_plot(const Shown& /*shown*/, const Rows& rows) {
  Layer band{Mark::band, column_of(rows, "lambda"), {}};
  for (const Values& row : rows) {
    band.y.push_back(row.number("error") - row.number("se"));
    band.extent.push_back(row.number("error") + row.number("se"));
  }
  return {"Cross-validation, with one standard error",
          {"lambda", true},
          {"held-out error"},
          {band, {Mark::line, band.x, column_of(rows, "error")}, chosen_rule(rows, "lambda")}};
}

Plot admm_plot(const Shown& /*shown*/, const Rows& rows) {
  const Numbers x = counting(rows.size());
  return {"ADMM convergence",
          {"iteration"},
          {"residual", true},
          {{Mark::line, x, column_of(rows, "primal"), {}, 0, "primal"},
           {Mark::line, x, column_of(rows, "dual"), {}, 1, "dual"}}};
}

Plot em_plot(const Shown& /*shown*/, const Rows& rows) {
  Plot plot{"EM's next move of the prior rate, with 3 standard errors",
            {"change in the log rate"},
            {},
            {{Mark::rule, {0}, {}, {}, -1}},
            470,
            70 + 24 * static_cast<double>(rows.size())};
  for (const Values& row : rows) {
    const double height = -static_cast<double>(plot.y.categories.size()), step = row.number("log_step"),
                 reach = 3 * row.number("error");
    plot.y.categories.push_back(fmt::format("at {:.4g}", row.number("prior_rate")));
    plot.layers.insert(plot.layers.end(),
                       {{Mark::spans, {step - reach}, {height}, {step + reach}}, {Mark::dots, {step}, {height}}});
  }
  return plot;
}

Plot cooling_plot(const Shown& /*shown*/, const Rows& rows) {
  const Numbers x = column_of(rows, "sweep");
  return {"Annealing",
          {"sweep"},
          {"objective"},
          {{Mark::line, x, column_of(rows, "worst"), {}, 1, "worst restart"},
           {Mark::line, x, column_of(rows, "best"), {}, 0, "best restart"}}};
}

Plot objective_plot(const Shown& /*shown*/, const Rows& rows) {
  return {"Convergence",
          {"iteration"},
          {"objective"},
          {{Mark::line, column_of(rows, "iteration"), column_of(rows, "objective")}}};
}

Axis time_axis(const Rows& rows) {
  return {fmt::format("step, from time {} to time {}", rows.front().text("time"), rows.back().text("time"))};
}

Plot changes_plot(const Shown& /*shown*/, const Rows& all) {
  const Rows rows(all.begin() + 1, all.end());
  const Numbers steps = counting(all.size()), x(steps.begin() + 1, steps.end()), y = column_of(rows, "change_share");
  return {
      "Pairs that change",
      time_axis(all),
      {"share"},
      {{Mark::band, x, column_of(rows, "lower"), column_of(rows, "upper")}, {Mark::line, x, y}, {Mark::dots, x, y}}};
}

Plot density_plot(const Shown& /*shown*/, const Rows& rows) {
  Plot plot{"Ties", time_axis(rows), {"share"}};
  for (const char* key : {"density", "reciprocity"}) {
    if (rows[0].find(key) != nullptr)
      plot.layers.push_back(
          {Mark::line, counting(rows.size()), column_of(rows, key), {}, static_cast<int>(plot.layers.size()), key});
  }
  return plot;
}

Plot prediction_plot(const Shown& /*shown*/, const Rows& all) {
  Rows rows;
  for (std::size_t i = 0; i < all.size(); i += all.size() / 2000 + 1) rows.push_back(all[i]);
  std::ranges::sort(rows, {}, [](const Values& row) { return std::fmax(row.number("mean"), -kInfinity); });
  const Numbers x = counting(rows.size());
  return {"Predictions",
          {"rows, by their prediction"},
          {"response"},
          {{Mark::band, x, column_of(rows, "predictive_lower"), column_of(rows, "predictive_upper")},
           {Mark::band, x, column_of(rows, "lower"), column_of(rows, "upper")},
           {Mark::small_dots, x, column_of(rows, "observed"), {}, -1},
           {Mark::line, x, column_of(rows, "mean")}}};
}

Plot check_plot(const Rows& rows, const std::string& what, const char* predicted, const char* observed) {
  Plot plot{fmt::format("Predictive check: the {}, for rows binned by prediction", what), {"predicted mean"}, {what}};
  for (const Rows& own : split_by(rows, "class")) {
    const int colour = static_cast<int>(plot.layers.size() / 2);
    const std::string name = own[0].text("class");
    plot.layers.push_back({Mark::thin_line,
                           column_of(own, "predicted"),
                           column_of(own, predicted),
                           {},
                           -1,
                           colour == 0 ? "predicted" : ""});
    plot.layers.push_back({Mark::dots,
                           column_of(own, "predicted"),
                           column_of(own, observed),
                           {},
                           colour,
                           name.empty() ? "observed" : name});
  }
  return plot;
}

Plot mean_check_plot(const Shown& /*shown*/, const Rows& rows) {
  return check_plot(rows, "mean", "predicted", "observed");
}
Plot spread_check_plot(const Shown& /*shown*/, const Rows& rows) {
  return check_plot(rows, "sd", "predicted_sd", "observed_sd");
}

Plot survival_plot(const Shown& shown, const Rows& rows) {
  Plot plot{"Survival: predicted lines, and Kaplan-Meier dots",
            {shown.result.facts.text("time")},
            {"share without the event"}};
  for (const Rows& own : split_by(rows, "risk")) {
    const int colour = static_cast<int>(plot.layers.size() / 2);
    plot.layers.push_back(
        {Mark::line, column_of(own, "time"), column_of(own, "predicted"), {}, colour, own[0].text("risk") + " risk"});
    plot.layers.push_back({Mark::small_dots, column_of(own, "time"), column_of(own, "observed"), {}, colour});
  }
  return plot;
}

Plot trend_plot(const Shown& shown) {
  const Rows& all = shown.result.parameters;
  Rows rows;
  for (std::size_t i = 0; i < all.size(); i += all.size() / 3000 + 1) rows.push_back(all[i]);
  const Numbers x = column_of(rows, "position");
  Numbers knots = column_of(shown.section("knots"), "position");
  const bool sampled = shown.result.facts.text("method") == "gibbs";
  const char* line = sampled ? "median" : "estimate";
  if (knots.size() > 60 || sampled) knots.clear();
  return {"Trend",
          {fmt::format("position, from {} to {}", all.front().text("name"), all.back().text("name"))},
          {shown.result.facts.text("response")},
          {{Mark::small_dots,
            x,
            column_of(rows, "observed"),
            {},
            -1,
            all.front().find("observed") != nullptr ? "data" : ""},
           {Mark::rule, knots, {}, {}, 1, knots.empty() ? "" : "knots"},
           {Mark::band, x, column_of(rows, "lower"), column_of(rows, "upper")},
           {Mark::line, x, column_of(rows, line), {}, 0, line}},
          950,
          340};
}

Plot inclusion_plot(Rows rows) {
  std::erase_if(rows, [](const Values& row) { return !(row.number("inclusion") >= 0); });
  std::ranges::stable_sort(rows, std::greater(), [](const Values& row) { return row.number("inclusion"); });
  rows.resize(std::min<std::size_t>(rows.size(), 30));
  Plot plot{"Inclusion frequencies",
            {"share of cross-validations"},
            {},
            {{Mark::bars, column_of(rows, "inclusion"), {}}},
            470,
            50 + 17 * static_cast<double>(rows.size())};
  for (const Values& row : rows) {
    plot.layers[0].y.push_back(-static_cast<double>(plot.y.categories.size()));
    plot.y.categories.push_back(label_of(row));
  }
  return plot;
}

Plot inclusion_along_columns(const Shown& shown) {
  std::map<std::string, std::size_t> set_of;
  for (const Values& row : shown.section("credible_sets"))
    set_of[row.text("name")] = static_cast<std::size_t>(row.number("set"));
  const bool has_many = shown.result.parameters.size() > 100;
  Plot plot{"Probability that each predictor matters",
            {"predictor, in the table's order"},
            {"inclusion"},
            {{has_many ? Mark::small_dots : Mark::dots, {}, {}, {}, -1}},
            has_many ? 950.0 : 470.0,
            280};
  double place = 0;
  for (const Values& row : shown.result.parameters) {
    if (row.text("kind") != "coefficient") continue;
    const std::size_t set = set_of[row.text("name")];
    while (plot.layers.size() <= set)
      plot.layers.push_back({Mark::dots, {}, {}, {}, static_cast<int>(plot.layers.size() - 1)});
    Layer& layer = plot.layers[set];
    if (set > 0 && set <= 8)
      layer.legend = fmt::format("set {}: {}{}", set, row.text("name"), layer.x.empty() ? "" : " and others");
    layer.x.push_back(++place);
    layer.y.push_back(row.number("inclusion"));
  }
  return plot;
}

}  // namespace

const std::vector<Values>& Shown::section(std::string_view name) const {
  static const Rows none;
  const auto found = std::ranges::find(result.sections, name, &Section::name);
  return found == result.sections.end() ? none : found->rows;
}

Numbers column_of(const Rows& rows, std::string_view key) {
  Numbers values;
  for (const Values& row : rows) values.push_back(row.number(key));
  return values;
}

std::vector<Rows> split_by(const Rows& rows, const char* key) {
  std::vector<Rows> parts;
  for (const Values& row : rows)
    (parts.empty() || parts.back()[0].text(key) != row.text(key) ? parts.emplace_back() : parts.back()).push_back(row);
  return parts;
}

Plots own_plots(const Shown& shown) {
  using Maker = Plot (*)(const Shown&, const Rows&);
  const std::pair<const char*, Maker> makers[] = {{"path", path_plot},
                                                  {"cross_validation", validation_plot},
                                                  {"admm_history", admm_plot},
                                                  {"em_history", em_plot},
                                                  {"anneal_trace", cooling_plot},
                                                  {"changes", changes_plot},
                                                  {"changes", density_plot},
                                                  {"objective", objective_plot},
                                                  {"predictions", prediction_plot},
                                                  {"predictive_check", mean_check_plot},
                                                  {"predictive_check", spread_check_plot},
                                                  {"survival", survival_plot}};
  const Rows& parameters = shown.result.parameters;
  Plots plots;
  if (!parameters.empty() && parameters[0].text("kind") == "trend") plots.push_back(trend_plot(shown));
  if (shown.result.facts.text("method") == "refit") plots.push_back(inclusion_plot(parameters));
  if (shown.result.diagnostics.find("inclusion_error") != nullptr && shown.variants.size() == 0)
    plots.push_back(inclusion_along_columns(shown));
  for (const auto& [name, make] : makers) {
    if (!shown.section(name).empty()) plots.push_back(make(shown, shown.section(name)));
  }
  return plots;
}

}  // namespace lariat

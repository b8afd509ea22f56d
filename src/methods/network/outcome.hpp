// What a fitted network says: its changes, its ties' probabilities and its forecast.
#pragma once

#include "methods/network/fit.hpp"
#include "results/draw_table.hpp"

namespace lariat {

struct ChangePoint {
  Index source, target, time;
  double chance, before, after;
};

struct TimeSummary {
  Index ties;
  double density, reciprocity, change_share, lower, upper;
};

/// Complete on rank 0.
struct TieSummary {
  Numbers forecast;                        ///< Pair by pair, and within a pair by direction
  std::vector<ChangePoint> change_points;  ///< The surest first
  Record arrays;                           ///< The result file's group "network"
};

/// Collective. The arrays are large, so they are made only `with_arrays`.
TieSummary summarize_ties(Context& context, const Graph& graph, Pairs& pairs, const NetworkFit& fit, double level,
                          bool with_arrays);

/// The share of pairs that change at each time, with its interval, and the density and reciprocity there.
std::vector<TimeSummary> changes_by_time(const Graph& graph, const NetworkFit& fit, double level);

/// The scales of each tallied state.
std::shared_ptr<DrawTable> scale_draws(const Graph& graph, const NetworkFit& fit, Index chains);

/// The chance that a tie at this time was given a higher probability than an absent one.
double forecast_auc(const Graph& graph, const Numbers& forecast, Index time);

std::string forecast_csv(const Graph& graph, const Numbers& forecast);
inline constexpr std::string_view kForecastHeader = "source,target,probability\n";

}  // namespace lariat

// What a fitted network says: its changes, its ties' probabilities and its forecast.
#pragma once

#include "results/draw_table.hpp"
#include "methods/network/fit.hpp"

namespace lariat {

/// Complete on rank 0.
struct TieSummary {
  Numbers forecast;  ///< Pair by pair, and within a pair by direction
  Section change_points{"change_points", {}};
  Record arrays;  ///< The result file's group "network"
};

/// Collective. The arrays are large, so they are made only `with_arrays`.
TieSummary summarize_ties(Run& run, const Graph& graph, Pairs& pairs, const NetworkFit& fit, double level,
                          bool with_arrays);

/// One row for each time: the share of pairs that change there, the density and the reciprocity.
Section changes_by_time(const Graph& graph, const NetworkFit& fit, double level);

/// The scales of each tallied state.
std::shared_ptr<DrawTable> scale_draws(const Graph& graph, const NetworkFit& fit, Index chains);

/// The chance that a tie at this time was given a higher probability than an absent one.
double forecast_auc(const Graph& graph, const Numbers& forecast, Index time);

void write_forecast(const std::string& path, const Graph& graph, const Numbers& forecast);

}  // namespace lariat

// The plots that stored results call for.
#pragma once

#include <set>
#include "formats/report/pair_charts.hpp"
#include "formats/result_file.hpp"

namespace lariat {

struct Shown {
  std::string label;
  Result result;
  std::shared_ptr<DrawTable> draws;
  std::map<std::string, double> scales;                ///< Of a regression's predictors
  std::vector<PairPaths> pairs = {};                   ///< Of a network
  std::map<std::string, std::string> indicators = {};  ///< The predictors that indicate a level, with its baseline
  Variants variants = {};
  Index variant_predictors = 0;          ///< With any deviations
  std::set<std::string> entangled = {};  ///< The predictors that are not a column's whole effect

  /// Empty when it has no such section.
  const std::vector<Values>& section(std::string_view name) const;
};

using Plots = std::vector<Plot>;

/// A parameter's position in each result, or -1.
struct Matched {
  std::string name, kind;
  Indices places;
};

/// The parameters of all results, the clearest effects first. Those of a trend are left out.
std::vector<Matched> rank_parameters(const std::vector<Shown>& results);

// Of several results together
Plots interval_plots(const std::vector<Shown>& results, const std::vector<Matched>& ranked);
Plots density_plots(const std::vector<Shown>& results, const std::vector<Matched>& ranked);
Plots trace_plots(const std::vector<Shown>& results, const std::vector<Matched>& ranked, std::size_t which);

/// Paths, curves, histories and the like.
Plots own_plots(const Shown& shown);
Plots gap_plots(const Shown& shown);

/// Rows that have the same text under this key, in their order.
std::vector<std::vector<Values>> split_by(const std::vector<Values>& rows, const char* key);

/// Random effects, curves, and inclusion along the chromosomes.
Plots term_plots(const Shown& shown);
/// Odds, rate or hazard ratios in the data's units, where the result has them with intervals.
std::optional<Plot> ratio_plot(const Shown& shown);

/// One key of every row.
Numbers column_of(const std::vector<Values>& rows, std::string_view key);

}  // namespace lariat

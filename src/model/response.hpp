// What a family is told of some rows, beside their linear predictors.
#pragma once

#include "base/algebra/matrix.hpp"
#include "base/record.hpp"
#include "lariat/settings.hpp"

namespace lariat {

/// Rows in order of stratum and falling time, so that those at risk come first.
struct RiskSets {
  Indices order;
  Indices ends, opens_stratum;  ///< For each run of tied times
  /// With late entry: for each run, the rows that are at risk in the run before it and not in this one.
  std::vector<Indices> leavers = {};

  std::span<const Index> leaving(Index run) const { return leavers.empty() ? std::span<const Index>() : leavers[run]; }
};

struct Response {
  Terms value, weight;
  Terms offset = {}, time = {}, stratum = {};  ///< Empty where the model has none
  double shape = 1;                            ///< The family's own parameter: sigma, or a dispersion
  double degrees = 4;
  Ties ties = Ties::efron;
  Index outputs = 1;
  RiskSets risks = {};   ///< Set by `rows`
  Terms cutpoints = {};  ///< Of an ordinal response
  Terms entry = {};      ///< Empty unless rows come to be at risk late

  Index size() const { return value.size(); }
  Response rows(const Indices& chosen) const;
  /// It belongs to the first output.
  Terms with_offset(Terms eta) const {
    eta.head(offset.size()) += offset;
    return eta;
  }
};

/// Of an ordinal response without predictors.
Terms marginal_cutpoints(const Response& y, Index classes);

void describe(Fields& fields, Response& response);

}  // namespace lariat

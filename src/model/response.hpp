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
  /// Empty unless it can be censored: -1 where the response is at most the value, 1 where at least, and 0 where exact.
  Terms sides = {};
  Indices censored = {};  ///< The rows that are not exact
  /// Empty unless the rows' shapes differ: what each row's is of the common one, and its logarithm.
  Terms spreads = {}, log_spreads = {};
  Matrix spread_columns = {};  ///< In which that logarithm is linear, one to a row

  Index size() const { return value.size(); }
  Response rows(const Indices& chosen) const;
  void set_sides(Terms all);
  void set_log_spreads(Terms logs);
  /// From the coefficients of the spread's columns, if it has any.
  void set_spread(const Terms& coefficients);
  Terms shapes(Index count) const {
    return spreads.size() > 0 ? Terms(shape * spreads) : Terms::Constant(count, shape);
  }
  double shape_of(Index row) const { return spreads.size() > 0 ? shape * spreads[row] : shape; }
  /// It belongs to the first output.
  Terms with_offset(Terms eta) const {
    eta.head(offset.size()) += offset;
    return eta;
  }
};

/// A response that is censored above, as times and events. The times are the values.
Response as_events(const Response& y);

/// Of an ordinal response without predictors.
Terms marginal_cutpoints(const Response& y, Index classes);

/// Without the cut points, the censoring and the spread, which no map has.
void describe(Fields& fields, Response& response);

}  // namespace lariat

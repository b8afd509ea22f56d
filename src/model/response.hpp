// What a family is told of some rows, beside their linear predictors.
#pragma once

#include "base/matrix.hpp"
#include "base/record.hpp"
#include "lariat/settings.hpp"

namespace lariat {

/// One value for each row, or for each coefficient. With several outputs, one output follows another.
using Terms = Eigen::ArrayXd;

/// Rows in order of stratum and falling time, so that those at risk come first.
struct RiskSets {
  Indices order;
  Indices ends, opens_stratum;  ///< For each run of tied times
};

struct Response {
  Terms value, weight;
  Terms offset = {}, time = {}, stratum = {};  ///< Empty where the model has none
  double shape = 1;                            ///< The family's own parameter: sigma, or a dispersion
  double degrees = 4;
  Ties ties = Ties::efron;
  Index outputs = 1;
  RiskSets risks = {};  ///< Set by `rows`

  Index size() const { return value.size(); }
  Response rows(const Indices& chosen) const;
  Terms with_offset(const Terms& eta) const { return offset.size() > 0 ? Terms(eta + offset) : eta; }
};

void describe(Fields& fields, Response& response);

}  // namespace lariat

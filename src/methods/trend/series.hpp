// A response along one axis, sorted, with the rows that share a position pooled.
#pragma once

#include "base/algebra/matrix.hpp"
#include "base/record.hpp"
#include "base/text/names.hpp"
#include "base/text/remarks.hpp"
#include "data/encoding/weighting.hpp"
#include "methods/trend/evidence.hpp"

namespace lariat {

struct Series {
  std::string response, data_hash;
  Names labels;  ///< Of the distinct positions
  Vector positions;
  // One entry per row
  Indices points;
  Vector values, weights;

  Section columns = {};  ///< On rank 0
  Weighting weighting = Weighting::counts;

  struct Pooled {
    Vector means, weights;
  };
  Pooled pool(const Vector& row_weights) const;
  /// With each row counting as `share` of itself.
  Observations observations(double share = 1) const;
};

void describe(Fields& fields, Series& series);

Series read_series(const Data& data, const TrendSettings& settings, Remarks remarks);

}  // namespace lariat

// The columns in which the log of sigma, or of a dispersion, is linear. Results store it.
#pragma once

#include "base/algebra/matrix.hpp"
#include "data/encoding/derived_columns.hpp"

namespace lariat {

struct SpreadEncoding {
  std::vector<SourceColumn> sources =
      {};                        ///< A category has its baseline first, and a coefficient for each other level.
  Numbers means = {}, sds = {};  ///< One for each coefficient

  /// Of the coefficients, and of the sources.
  Names names() const;
  Names columns() const;
};

void describe(Fields& fields, SpreadEncoding& spread);

struct Selection;

/// Fills in what the training rows say of the sources, which have only their names so far.
void learn_spread(SpreadEncoding& spread, const Table& table, const Selection& chosen);

/// One row for each coefficient, less its training mean. A gap and a new level are at that mean.
Matrix spread_columns_of(const SpreadEncoding& spread, const Table& table, const Indices& rows, bool case_sensitive);

}  // namespace lariat

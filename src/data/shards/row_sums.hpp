// All that rank 0 knows of a sharded table.
#pragma once

#include "base/algebra/matrix.hpp"
#include "data/encoding/selection.hpp"

namespace lariat {

struct Cast;
struct SufficientStatistics;

struct RowSums {
  /// A few made-up rows with each column's levels and range, so that they are named and coded as any table's are.
  std::shared_ptr<const Table> outline;
  Selection selection;
  /// Weighted sums of products of the predictors and the response, each less its shift, and then 1.
  std::vector<Matrix> folds;
  Vector shifts;
  Index rows = 0;
  std::string hash;
};

/// Chooses the columns from the first rows, and starts the section that describes them.
Cast cast_from(const Table& lead, const ModelSettings& settings, Section& columns, Remarks remarks);

/// Merges and sorts the levels, and completes that section.
RowSums sums_of(const SufficientStatistics& statistics, const Cast& cast, const Table& lead,
                const ModelSettings& settings, Section& columns, Remarks remarks);

}  // namespace lariat

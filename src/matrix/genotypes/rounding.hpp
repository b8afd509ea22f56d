// Between the numbers of a model and the integers that the products with genotypes take and give.
#pragma once

#include "base/algebra/matrix.hpp"
#include "ops/genotypes.hpp"

namespace lariat {

/// Entry (i, j) is (count - centres[j]) / scales[j], where a missing count is fillings[j].
struct GenotypeScaling {
  Vector fillings, centres, scales;

  /// What each code of a column counts as.
  Eigen::Array4d counts(Index column) const { return {0, 1, 2, fillings[column]}; }
  Eigen::Array4d entries(Index column) const { return (counts(column) - centres[column]) / scales[column]; }
};

/// For changes of these columns' coefficients, which have a row for each of up to four chains.
kernels::CodeMove round_changes(const GenotypeScaling& scaling, Range columns, const Matrix& changes);

/// Each side's sums, as numbers that ranks can add exactly: with the columns' codes, with their missing calls, and
/// alone.
void write_whole_sums(const kernels::CodeSums& sums, Range columns, Eigen::Ref<Matrix> out);
inline Index count_whole_sums(Range columns) { return 2 * columns.size() + 1; }
/// The products with the columns' entries, from those.
Matrix scaled_sums(const GenotypeScaling& scaling, Range columns, const Matrix& whole);

}  // namespace lariat

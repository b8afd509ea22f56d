// A matrix that is mostly zeros. Centring would fill them in, so it is kept apart and applied inside each product.
#pragma once

#include <Eigen/SparseCore>
#include <memory>

#include "base/algebra/matrix.hpp"
#include "base/record.hpp"

namespace lariat {

using SparseMatrix = Eigen::SparseMatrix<double>;

/// Entry (i, j) is raw(i, j) * factors[j] - shifts[j]. A table's own has neither yet.
struct SparseData {
  SparseMatrix raw;
  Vector factors = {}, shifts = {};

  /// Calls visit(row, raw value) for each stored entry of the column.
  template <class Visit>
  void for_each_in(Index column, Visit visit) const {
    const int* places = raw.innerIndexPtr();
    const double* values = raw.valuePtr();
    for (Index k = raw.outerIndexPtr()[column], last = raw.outerIndexPtr()[column + 1]; k < last; ++k)
      visit(Index{places[k]}, values[k]);
  }
};

using SparseHandle = std::shared_ptr<const SparseData>;

/// These distinct rows of these columns.
SparseHandle part_of(const SparseData& whole, std::span<const Index> rows, const Indices& columns);

void describe(Fields& fields, SparseData& data);

}  // namespace lariat

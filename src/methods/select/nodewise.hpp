// Each column's square-root lasso on the others, whose residual is what that column alone can say.
#pragma once

#include "base/algebra/matrix.hpp"
#include "runtime/checkpoint.hpp"

namespace lariat {

/// The residual z of one column x.
struct NodeResidual {
  Indices columns;
  Numbers weights;      ///< z is this combination of those columns, over z'x.
  double variance = 0;  ///< z'z / (z'x)^2
};

/// `columns` has one to a row, weighted so that they stand for `count` observations. Collective; rank 0 gets them.
std::vector<NodeResidual> node_residuals(Context& context, Checkpoint& checkpoint, const Matrix& columns,
                                         const Vector& penalized, double count);

}  // namespace lariat

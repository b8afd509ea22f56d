// Products of a matrix with one vector for each of a few chains. They read the matrix once, where the BLAS would read
// it for each chain or copy it first, and a chain's result does not depend on the others.
#pragma once

#include "base/algebra/matrix.hpp"

namespace lariat {

using FloatView = Eigen::Ref<const FloatMatrix>;
using ByteMatrix = Eigen::Matrix<std::int8_t, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// vectors matrix'.
FloatMatrix dot_rows(const FloatView& vectors, const FloatView& matrix);
/// weights matrix.
FloatMatrix combine_rows(const FloatView& weights, const FloatView& matrix);

// The same for one vector.
Terms dot_rows(std::span<const double> vector, const FloatView& matrix);
Terms dot_byte_rows(std::span<const double> vector, const ByteMatrix& matrix);
Terms combine_rows(std::span<const double> weights, const FloatView& matrix);

}  // namespace lariat

#include "base/algebra/float_products.hpp"

#include "cpu/dispatch.hpp"

namespace lariat {
namespace {

kernels::FloatShared shared_of(const FloatView& view) {
  return {view.data(), view.rows(), view.cols(), view.outerStride()};
}

FloatMatrix as_row(std::span<const double> values) {
  return as_matrix(values.data(), 1, std::ssize(values)).cast<float>();
}

}  // namespace

FloatMatrix dot_rows(const FloatView& vectors, const FloatView& matrix) {
  FloatMatrix out(vectors.rows(), matrix.rows());
  kernels::widest_kernels().dot_rows({out.data(), out.cols()}, shared_of(vectors), shared_of(matrix));
  return out;
}

FloatMatrix combine_rows(const FloatView& weights, const FloatView& matrix) {
  FloatMatrix out = FloatMatrix::Zero(weights.rows(), matrix.cols());
  kernels::widest_kernels().add_rows({out.data(), out.cols()}, shared_of(weights), shared_of(matrix));
  return out;
}

Terms dot_rows(std::span<const double> vector, const FloatView& matrix) {
  return dot_rows(as_row(vector), matrix).row(0).cast<double>();
}

Terms dot_byte_rows(std::span<const double> vector, const ByteMatrix& matrix) {
  Eigen::ArrayXf out(matrix.rows());
  kernels::widest_kernels().dot_byte_rows({out.data(), out.size()}, shared_of(FloatView(as_row(vector))),
                                          {matrix.data(), matrix.rows(), matrix.cols(), matrix.cols()});
  return out.cast<double>();
}

Terms combine_rows(std::span<const double> weights, const FloatView& matrix) {
  return combine_rows(as_row(weights), matrix).row(0).cast<double>();
}

}  // namespace lariat

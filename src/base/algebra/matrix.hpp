// Dense algebra. The factorisations are compiled once, in matrix.cpp, because they are slow to build.
#pragma once

#include <Eigen/Core>
#include <optional>
#include <span>

#include "base/index.hpp"

namespace lariat {

/// Stored by rows, as kernels and result files want it.
using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Vector = Eigen::VectorXd;
/// One value for each row, or for each coefficient. With several outputs, one output follows another.
using Terms = Eigen::ArrayXd;
using FloatMatrix = Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

template <class Dense>
std::span<const double> span_of(const Dense& values) {
  return {values.data(), static_cast<std::size_t>(values.size())};
}

inline Eigen::Map<const Vector> as_vector(std::span<const double> values) {
  return {values.data(), std::ssize(values)};
}

inline Eigen::Map<const Matrix> as_matrix(const double* values, Index rows, Index columns) {
  return {values, rows, columns};
}

inline Numbers numbers_of(const Vector& values) { return {values.begin(), values.end()}; }

/// The CPU's kernels see a matrix's columns as items.
inline kernels::Panel panel_of(Matrix& values) { return {values.data(), values.cols()}; }
/// For a kernel that only reads it.
inline kernels::Panel input_panel(const Matrix& values) { return {const_cast<double*>(values.data()), values.cols()}; }
inline kernels::Shared shared_of(const Matrix& values) {
  return {values.data(), values.rows(), values.cols(), values.cols()};
}

/// Each column less its mean. Left to Eigen, a reduction of that would work all the means out again for each column.
Matrix centred_columns(Matrix values);
/// a b, on any GPU that is lent for it.
Matrix product_of(const Matrix& a, const Matrix& b);
/// a a'.
Matrix gram_of_rows(const Matrix& a);
/// a' a.
Matrix gram(const Matrix& a);
/// The same for diag(scales) times the first rows of `a`, without a copy of them.
Matrix scaled_gram(const Vector& scales, const Matrix& a);
/// Adds that to the lower triangle of `sum`, on the host and in the matrices' own precision.
template <class Held>
void add_scaled_gram(const Vector& scales, const Held& a, Held& sum) {
  constexpr Index kStripRows = 512;
  Held scaled;
  for (const Range strip : in_blocks({0, scales.size()}, kStripRows)) {
    scaled.resize(strip.size(), a.cols());
    for (Index i = strip.first; i < strip.last; ++i)
      scaled.row(i - strip.first) = static_cast<typename Held::Scalar>(scales[i]) * a.row(i);
    sum.template selfadjointView<Eigen::Lower>().rankUpdate(scaled.transpose());
  }
}

/// The lower triangular L with L L' = a, or nothing unless `a` is positive definite.
std::optional<Matrix> cholesky(const Matrix& a);
/// The same, for a matrix that only rounding can make indefinite. Throws RunError, naming `what`.
Matrix cholesky_or_fail(const Matrix& a, const char* what);
/// The Cholesky factor of a' a, by reflections. It keeps the digits that forming a' a would lose.
Matrix cholesky_of_gram(const Matrix& a);
/// lower^-1 b.
Matrix solve_lower(const Matrix& lower, Matrix b);
/// lower'^-1 b, for the leading block of b's size.
Vector solve_upper(const Matrix& lower, Vector b);
/// (lower lower')^-1 b.
Matrix solve_cholesky(const Matrix& lower, Matrix b);
Vector solve_cholesky(const Matrix& lower, Vector b);
Matrix invert_lower(Matrix lower);
/// From the lower triangle, in single precision. Empty unless `a` is positive definite.
FloatMatrix rough_inverse(FloatMatrix a);
/// a lower', in the memory of `a`.
Matrix times_transposed_lower(Matrix a, const Matrix& lower);
/// Of lower lower'.
double log_determinant(const Matrix& lower);
/// Ascending.
Vector symmetric_eigenvalues(const Matrix& a);
struct Spectrum {
  Vector values;   ///< Ascending
  Matrix vectors;  ///< One to a row
};
Spectrum spectrum_of(Matrix symmetric);
/// A matrix F with F' F = a and as many rows as the positive semi-definite `a` has rank.
Matrix semidefinite_root(const Matrix& a);

/// Keeps the BLAS on the calling thread while it lives. Ranks and threads are ours to hand out, and a threaded BLAS
/// would make rounding depend on their number.
class SerialBlas {
 public:
  SerialBlas();
  SerialBlas(const SerialBlas&) = delete;
  SerialBlas& operator=(const SerialBlas&) = delete;
  ~SerialBlas();
};

}  // namespace lariat

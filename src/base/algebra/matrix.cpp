// LAPACK sees a matrix stored by rows as its transpose, so our lower triangles are its upper ones.
#include "base/algebra/matrix.hpp"

#include <lapack.h>

#include <mutex>

#include "base/algebra/offload.hpp"
#include "base/text/text.hpp"
#include "cpu/dispatch.hpp"

// Null under another BLAS, whose threads its user must limit to one.
extern "C" {
[[gnu::weak]] int openblas_get_num_threads();
[[gnu::weak]] void openblas_set_num_threads(int threads);
}

namespace lariat {
namespace {

// The setting belongs to the process, in which several runs may go on at once.
std::mutex blas_mutex;
int serial_blas_users = 0, previous_blas_threads = 1;

int order_of(const Matrix& a) { return static_cast<int>(a.rows()); }

// For work that goes as the entries of `a` times `depth`, in so many copies of its size.
kernels::DenseAlgebra* gpu_for(const Matrix& a, Index depth, Index copies) {
  return Offload::for_work(static_cast<double>(a.size()) * static_cast<double>(depth), copies * a.size());
}

// Of whichever side `a` has its columns on. Nothing unless a GPU takes it.
std::optional<Matrix> gram_on_gpu(kernels::Shared a) {
  const Index size = a.columns;
  auto* gpu = Offload::for_work(static_cast<double>(a.rows) * static_cast<double>(size * size), (a.rows + size) * size);
  if (gpu == nullptr) return std::nullopt;
  Matrix product(size, size);
  gpu->gram(product.data(), a);
  return product;
}

std::optional<Matrix> product_on_gpu(kernels::Shared a, kernels::Shared b) {
  auto* gpu = Offload::for_work(static_cast<double>(a.rows) * static_cast<double>(b.rows * b.columns),
                                a.rows * (a.columns + b.columns) + b.rows * b.columns);
  if (gpu == nullptr) return std::nullopt;
  Matrix product(a.rows, b.columns);
  gpu->multiply(product.data(), a, b);
  return product;
}

// In tiles, because one side of the copy runs down the columns.
template <class Dense>
Dense mirror_lower(Dense a) {
  constexpr Index kSide = 32;
  for (Index first = 0; first < a.rows(); first += kSide) {
    const Index last = std::min(first + kSide, a.rows());
    for (Index j = 0; j < last; ++j) {
      for (Index i = std::max(first, j + 1); i < last; ++i) a(j, i) = a(i, j);
    }
  }
  return a;
}

// The spare columns keep the rows from falling on the same lines of the cache.
std::optional<Matrix> small_cholesky(const Matrix& a) {
  const Index size = a.rows(), padded = kernels::round_up(size, kernels::kFactorStep);
  Matrix upper = Matrix::Zero(padded, padded + 8), lower = Matrix::Zero(size, size);
  for (Index i = 0; i < size; ++i) upper.col(i).head(i + 1) = a.row(i).head(i + 1);
  if (!kernels::widest_kernels().factor_upper(panel_of(upper), size)) return std::nullopt;
  for (Index i = 0; i < size; ++i) lower.row(i).head(i + 1) = upper.col(i).head(i + 1);
  return lower.diagonal().allFinite() ? std::optional(std::move(lower)) : std::nullopt;
}

}  // namespace

Matrix centred_columns(Matrix values) {
  values.rowwise() -= Eigen::RowVectorXd(values.colwise().mean());
  return values;
}

Matrix product_of(const Matrix& a, const Matrix& b) {
  if (auto product = product_on_gpu(shared_of(a), shared_of(b))) return std::move(*product);
  return a * b;
}

Matrix gram(const Matrix& a) {
  if (auto product = gram_on_gpu(shared_of(a))) return std::move(*product);
  Matrix product = Matrix::Zero(a.cols(), a.cols());
  if (a.size() > 0) product.selfadjointView<Eigen::Lower>().rankUpdate(a.transpose());
  return mirror_lower(std::move(product));
}

Matrix scaled_gram(const Vector& scales, const Matrix& a) {
  constexpr Index kLeastColumns = 256;  // With fewer, scaling and sending the rows takes longer than the product.
  if (a.cols() >= kLeastColumns && gpu_for(a, a.cols(), 2) != nullptr)
    return gram(scales.asDiagonal() * a.topRows(scales.size()));
  Matrix product = Matrix::Zero(a.cols(), a.cols());
  add_scaled_gram(scales, a, product);
  return mirror_lower(std::move(product));
}

Matrix gram_of_rows(const Matrix& a) {
  if (auto product = gram_on_gpu(shared_of(a).transposed())) return std::move(*product);
  Matrix product = Matrix::Zero(a.rows(), a.rows());
  if (a.size() > 0) product.selfadjointView<Eigen::Lower>().rankUpdate(a);
  return mirror_lower(std::move(product));
}

std::optional<Matrix> cholesky(const Matrix& a) {
  constexpr Index kMostInKernel = 250;
  if (a.rows() <= kMostInKernel) return small_cholesky(a);
  Matrix factor = a;
  const int size = order_of(a);
  int info = 0;
  if (auto* gpu = gpu_for(a, size / 3, 2)) {
    info = gpu->cholesky(factor.data(), size) ? 0 : 1;
  } else {
    for (int i = 0; i < size; ++i) factor.row(i).tail(size - i - 1).setZero();
    LAPACK_dpotrf("U", &size, factor.data(), &size, &info);
  }
  if (info != 0 || !factor.diagonal().allFinite()) return std::nullopt;
  return factor;
}

Matrix cholesky_or_fail(const Matrix& a, const char* what) {
  std::optional<Matrix> factor = cholesky(a);
  if (!factor) throw RunError(fmt::format("{} is singular to working precision.", what));
  return std::move(*factor);
}

Matrix cholesky_of_gram(const Matrix& a) {
  Matrix copy = a;
  const int size = static_cast<int>(a.cols()), rows = order_of(a), room = 64 * size;
  Vector reflectors(size), work(room);
  int info = 0;
  LAPACK_dgelqf(&size, &rows, copy.data(), &size, reflectors.data(), work.data(), &room, &info);
  const Matrix lower = copy.topRows(size).transpose().triangularView<Eigen::Lower>();
  return lower * lower.diagonal().unaryExpr([](double pivot) { return std::copysign(1.0, pivot); }).asDiagonal();
}

Matrix solve_lower(const Matrix& lower, Matrix b) {
  if (b.size() > 0) lower.triangularView<Eigen::Lower>().solveInPlace(b);
  return b;
}

Matrix solve_cholesky(const Matrix& lower, Matrix b) {
  b = solve_lower(lower, std::move(b));
  if (b.size() > 0) lower.transpose().triangularView<Eigen::Upper>().solveInPlace(b);
  return b;
}

Vector solve_cholesky(const Matrix& lower, Vector b) {
  const int size = order_of(lower), one = 1;
  int info = 0;
  if (size > 0) LAPACK_dpotrs("U", &size, &one, lower.data(), &size, b.data(), &size, &info);
  return b;
}

Vector solve_upper(const Matrix& lower, Vector b) {
  for (Index i = b.size() - 1; i >= 0; --i) {
    b[i] /= lower(i, i);
    b.head(i) -= b[i] * lower.row(i).head(i).transpose();
  }
  return b;
}

Matrix invert_lower(Matrix lower) {
  const int size = order_of(lower);
  int info = 0;
  if (auto* gpu = gpu_for(lower, size / 3, 2); gpu != nullptr && lower.diagonal().all()) {
    gpu->invert_lower(lower.data(), size);
  } else if (size > 0) {
    LAPACK_dtrtri("U", "N", &size, lower.data(), &size, &info);
  }
  if (info != 0) throw RunError("a triangular factor is singular.");
  return lower;
}

FloatMatrix rough_inverse(FloatMatrix a) {
  const int size = static_cast<int>(a.rows());
  int info = 0;
  if (size > 0) LAPACK_spotrf("U", &size, a.data(), &size, &info);
  if (size > 0 && info == 0) LAPACK_spotri("U", &size, a.data(), &size, &info);
  return info == 0 && a.diagonal().allFinite() ? mirror_lower(std::move(a)) : FloatMatrix();
}

// A strip at a time, so that the product's own copy stays in the cache.
Matrix times_transposed_lower(Matrix a, const Matrix& lower) {
  if (auto whole = product_on_gpu(shared_of(a), shared_of(lower).transposed())) return std::move(*whole);
  constexpr Index kStrip = 1024;
  Matrix product;
  for (Index k = 0; k < blocks_of(a.rows(), kStrip); ++k) {
    const Range strip = Range{0, a.rows()}.block(k, kStrip);
    product.noalias() = a.middleRows(strip.first, strip.size()) * lower.transpose().triangularView<Eigen::Upper>();
    a.middleRows(strip.first, strip.size()) = product;
  }
  return a;
}

double log_determinant(const Matrix& lower) { return 2 * lower.diagonal().array().log().sum(); }

Vector symmetric_eigenvalues(const Matrix& a) {
  Matrix copy = a;
  const int size = order_of(a), room = 34 * size;
  Vector values(size), work(room);
  int info = 0;
  if (size > 0) LAPACK_dsyev("N", "U", &size, copy.data(), &size, values.data(), work.data(), &room, &info);
  if (info != 0) throw RunError("an eigenvalue problem did not converge.");
  return values;
}

Spectrum spectrum_of(Matrix symmetric) {
  if (auto* gpu = gpu_for(symmetric, 9 * symmetric.rows(), 4);
      gpu != nullptr && symmetric.rows() <= kernels::DenseAlgebra::kLargestSpectrum && symmetric.allFinite()) {
    Vector found(symmetric.rows());
    gpu->spectrum(symmetric.data(), found.data(), found.size());
    return {std::move(found), std::move(symmetric)};
  }
  const int size = order_of(symmetric), room = 1 + 6 * size + 2 * size * size, integer_room = 3 + 5 * size;
  Vector values(size), work(room);
  std::vector<int> integers(integer_room);
  int info = symmetric.allFinite() ? 0 : 1;
  if (size > 0 && info == 0)
    LAPACK_dsyevd("V", "U", &size, symmetric.data(), &size, values.data(), work.data(), &room, integers.data(),
                  &integer_room, &info);
  if (info != 0) throw RunError("an eigenvalue problem did not converge.");
  return {std::move(values), std::move(symmetric)};
}

// Pivoted Cholesky on the correlation scale, so that the rank does not depend on the columns' units.
Matrix semidefinite_root(const Matrix& a) {
  const int size = order_of(a);
  const Vector scale = a.diagonal().cwiseMax(1e-300).cwiseSqrt();
  Matrix factor = scale.cwiseInverse().asDiagonal() * a * scale.cwiseInverse().asDiagonal();
  std::vector<int> pivots(size);
  Vector work(2 * size);
  const double tolerance = 1e-14 * size;
  int rank = 0, info = 0;
  if (size > 0) LAPACK_dpstrf("U", &size, factor.data(), &size, pivots.data(), &rank, &tolerance, work.data(), &info);
  Matrix root = Matrix::Zero(rank, size);
  for (Index i = 0; i < size; ++i) {
    const Index column = pivots[i] - 1;
    for (Index k = 0; k <= i && k < rank; ++k) root(k, column) = factor(i, k) * scale[column];
  }
  return root;
}

SerialBlas::SerialBlas() {
  const std::lock_guard lock(blas_mutex);
  if (serial_blas_users++ > 0 || openblas_set_num_threads == nullptr) return;
  previous_blas_threads = openblas_get_num_threads();
  openblas_set_num_threads(1);
}

SerialBlas::~SerialBlas() {
  const std::lock_guard lock(blas_mutex);
  if (--serial_blas_users == 0 && openblas_set_num_threads != nullptr) openblas_set_num_threads(previous_blas_threads);
}

}  // namespace lariat

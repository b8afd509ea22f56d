#include "matrix/arrow.hpp"

namespace lariat {

ArrowFactor::ArrowFactor(Arrow matrix) : parts_(std::move(matrix)), head_(parts_.head.rows()) {
  factor_head();
  const Vector diagonal = parts_.corner.diagonal();
  if (head_ > 0) subtract_head_from_corner();
  std::optional<Matrix> lower = cholesky(parts_.corner);
  const bool is_accurate = lower && (lower->diagonal().array().square() > 1e-13 * diagonal.array()).all();
  log_determinant_ += is_accurate ? lower->diagonal().array().log().sum() : kNaN;
  if (is_accurate) parts_.corner = std::move(*lower);
}

// In place, and it divides the rest of those rows by that factor.
void ArrowFactor::factor_head() {
  const int *starts = parts_.head.outerIndexPtr(), *rows = parts_.head.innerIndexPtr(),
            *sparse_starts = parts_.sparse.outerIndexPtr();
  double *values = parts_.head.valuePtr(), *sparse = parts_.sparse.valuePtr(), product = 1;
  const Index dense = parts_.dense.cols();
  const auto scale = [](double* own, Index count, double factor) {
    for (Index k = 0; k < count; ++k) own[k] *= factor;
  };
  const auto subtract = [](double* target, const double* own, Index count, double factor) {
    for (Index k = 0; k < count; ++k) target[k] -= factor * own[k];
  };
  for (Index j = 0; j < head_; ++j) {
    const double pivot = values[starts[j]] = std::sqrt(values[starts[j]]), inverse = 1 / pivot;
    const Index crossed = sparse_starts[j + 1] - sparse_starts[j];
    scale(values + starts[j] + 1, starts[j + 1] - starts[j] - 1, inverse);
    scale(parts_.dense.data() + j * dense, dense, inverse);
    scale(sparse + sparse_starts[j], crossed, inverse);
    for (Index k = starts[j] + 1; k < starts[j + 1]; ++k) {
      subtract(values + starts[rows[k]], values + k, starts[j + 1] - k, values[k]);
      subtract(parts_.dense.data() + rows[k] * dense, parts_.dense.data() + j * dense, dense, values[k]);
      subtract(sparse + sparse_starts[rows[k]], sparse + sparse_starts[j], crossed, values[k]);
    }
    product *= pivot;
    if (product < 1e-100 || product > 1e100) log_determinant_ += std::log(std::exchange(product, 1));
  }
  log_determinant_ += std::log(product);
}

// Only the lower triangle is kept up.
void ArrowFactor::subtract_head_from_corner() {
  const Index dense = parts_.dense.cols();
  parts_.corner.topLeftCorner(dense, dense) -= gram(parts_.dense);
  const int *starts = parts_.sparse.outerIndexPtr(), *places = parts_.sparse.innerIndexPtr();
  const double* values = parts_.sparse.valuePtr();
  for (Index row = 0; row < head_; ++row) {
    for (Index k = starts[row]; k < starts[row + 1]; ++k) {
      auto target = parts_.corner.row(dense + places[k]);
      target.head(dense) -= values[k] * parts_.dense.row(row);
      for (Index l = starts[row]; l <= k; ++l) target[dense + places[l]] -= values[k] * values[l];
    }
  }
}

// BLAS takes a matrix with no columns for an error, and says so on the standard output.
Vector ArrowFactor::border_times(const Vector& last) const {
  Vector out = Vector::Zero(head_);
  if (parts_.dense.cols() > 0) out.noalias() += parts_.dense * last.head(parts_.dense.cols());
  if (parts_.sparse.cols() > 0) out += parts_.sparse * last.tail(parts_.sparse.cols());
  return out;
}

Vector ArrowFactor::solve_lower(Vector b) const {
  const int *starts = parts_.head.outerIndexPtr(), *rows = parts_.head.innerIndexPtr();
  const double* values = parts_.head.valuePtr();
  for (Index j = 0; j < head_; ++j) {
    const double own = b[j] /= values[starts[j]];
    for (Index k = starts[j] + 1; k < starts[j + 1]; ++k) b[rows[k]] -= values[k] * own;
  }
  if (head_ > 0) {
    if (parts_.dense.cols() > 0) b.segment(head_, parts_.dense.cols()) -= parts_.dense.transpose() * b.head(head_);
    if (parts_.sparse.cols() > 0) b.tail(parts_.sparse.cols()) -= parts_.sparse.transpose() * b.head(head_);
  }
  for (Index i = 0; i < parts_.corner.rows(); ++i)
    b[head_ + i] = (b[head_ + i] - parts_.corner.row(i).head(i).dot(b.segment(head_, i))) / parts_.corner(i, i);
  return b;
}

Vector ArrowFactor::solve_upper(Vector z) const {
  const Vector last = lariat::solve_upper(parts_.corner, z.tail(z.size() - head_));
  z.tail(last.size()) = last;
  if (head_ > 0) z.head(head_) -= border_times(last);
  const int *starts = parts_.head.outerIndexPtr(), *rows = parts_.head.innerIndexPtr();
  const double* values = parts_.head.valuePtr();
  for (Index j = head_ - 1; j >= 0; --j) {
    double own = z[j];
    for (Index k = starts[j] + 1; k < starts[j + 1]; ++k) own -= values[k] * z[rows[k]];
    z[j] = own / values[starts[j]];
  }
  return z;
}

Vector ArrowFactor::times_upper(const Vector& x) const {
  Vector z = Vector::Zero(x.size());
  for (Index i = 0; i < parts_.corner.rows(); ++i)
    z.segment(head_, i + 1) += x[head_ + i] * parts_.corner.row(i).head(i + 1);
  if (head_ > 0) z.head(head_) = border_times(x.tail(x.size() - head_)) + parts_.head.transpose() * x.head(head_);
  return z;
}

}  // namespace lariat

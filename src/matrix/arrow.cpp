#include "matrix/arrow.hpp"

namespace lariat {

ArrowFactor::ArrowFactor(Arrow matrix)
    : parts_(std::move(matrix)), head_(parts_.levels.rows()), size_(parts_.levels.cols()) {
  for (Index first = 0; first < head_; first += size_) factor_level(first);
  const Vector diagonal = parts_.corner.diagonal();
  if (head_ > 0) subtract_levels_from_corner();
  std::optional<Matrix> lower = cholesky(parts_.corner);
  const bool is_accurate = lower && (lower->diagonal().array().square() > 1e-13 * diagonal.array()).all();
  log_determinant_ += is_accurate ? lower->diagonal().array().log().sum() : kNaN;
  if (is_accurate) parts_.corner = std::move(*lower);
}

// Factors the block in place, and divides the rest of its rows by that factor.
void ArrowFactor::factor_level(Index first) {
  const auto sparse_row = [&](Index row) {
    const int* starts = parts_.sparse.outerIndexPtr();
    return Eigen::Map<Vector>(parts_.sparse.valuePtr() + starts[row], starts[row + 1] - starts[row]);
  };
  Matrix& block = parts_.levels;
  double product = 1;
  for (Index a = 0, row = first; a < size_; ++a, ++row) {
    for (Index b = 0; b < a; ++b) {
      for (Index k = 0; k < b; ++k) block(row, b) -= block(row, k) * block(first + b, k);
      const double entry = block(row, b) /= block(first + b, b);
      block(row, a) -= square(entry);
      parts_.dense.row(row) -= entry * parts_.dense.row(first + b);
      sparse_row(row) -= entry * sparse_row(first + b);
    }
    const double pivot = block(row, a) = std::sqrt(block(row, a));
    parts_.dense.row(row) *= 1 / pivot;
    sparse_row(row) *= 1 / pivot;
    product *= pivot;
  }
  log_determinant_ += std::log(product);
}

// Only the lower triangle is kept up.
void ArrowFactor::subtract_levels_from_corner() {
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

Vector ArrowFactor::border_times(const Vector& last) const {
  return parts_.dense * last.head(parts_.dense.cols()) + parts_.sparse * last.tail(parts_.sparse.cols());
}

Vector ArrowFactor::solve_lower(Vector b) const {
  for (Index first = 0; first < head_; first += size_) {
    for (Index a = 0; a < size_; ++a) {
      for (Index k = 0; k < a; ++k) b[first + a] -= parts_.levels(first + a, k) * b[first + k];
      b[first + a] /= parts_.levels(first + a, a);
    }
  }
  if (head_ > 0) {
    b.segment(head_, parts_.dense.cols()) -= parts_.dense.transpose() * b.head(head_);
    b.tail(parts_.sparse.cols()) -= parts_.sparse.transpose() * b.head(head_);
  }
  for (Index i = 0; i < parts_.corner.rows(); ++i)
    b[head_ + i] = (b[head_ + i] - parts_.corner.row(i).head(i).dot(b.segment(head_, i))) / parts_.corner(i, i);
  return b;
}

Vector ArrowFactor::solve_upper(Vector z) const {
  const Vector last = lariat::solve_upper(parts_.corner, z.tail(z.size() - head_));
  z.tail(last.size()) = last;
  if (head_ > 0) z.head(head_) -= border_times(last);
  for (Index first = 0; first < head_; first += size_) {
    for (Index a = size_ - 1; a >= 0; --a) {
      z[first + a] /= parts_.levels(first + a, a);
      for (Index k = 0; k < a; ++k) z[first + k] -= parts_.levels(first + a, k) * z[first + a];
    }
  }
  return z;
}

Vector ArrowFactor::times_upper(const Vector& x) const {
  Vector z = Vector::Zero(x.size());
  for (Index i = 0; i < parts_.corner.rows(); ++i)
    z.segment(head_, i + 1) += x[head_ + i] * parts_.corner.row(i).head(i + 1);
  if (head_ > 0) z.head(head_) = border_times(x.tail(x.size() - head_));
  for (Index first = 0; first < head_; first += size_) {
    for (Index a = 0; a < size_; ++a) {
      for (Index k = 0; k <= a; ++k) z[first + k] += parts_.levels(first + a, k) * x[first + a];
    }
  }
  return z;
}

}  // namespace lariat

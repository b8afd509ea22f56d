#include <mutex>

#include "base/algebra/float_products.hpp"
#include "cpu/dispatch.hpp"
#include "matrix/columns.hpp"

namespace lariat {
namespace {

// A copy with one byte to an entry. A pass over it reads an eighth of the memory, and bounds each column's product.
class RoundedColumns {
 public:
  explicit RoundedColumns(const Matrix& columns)
      : entries_(columns.rows(), columns.cols()), steps_(columns.rows()), errors_(columns.rows()) {
    constexpr double kLargestEntry = 127;
    const double sum_rounding = 2e-7 * static_cast<double>(columns.cols() + 2);
    Terms rounded;
    for (Index j = 0; j < columns.rows(); ++j) {
      const auto column = columns.row(j).transpose().array();
      steps_[j] = std::max(column.abs().maxCoeff(), 1e-100) / kLargestEntry;
      rounded = (column * (1 / steps_[j])).rint();
      entries_.row(j) = rounded.cast<std::int8_t>();
      errors_[j] = (column - steps_[j] * rounded).matrix().norm() + sum_rounding * steps_[j] * rounded.matrix().norm();
    }
  }

  /// No column's product with `values` is larger in size, by the Cauchy-Schwarz inequality.
  Terms product_bounds(const Vector& values) const {
    const double size = values.norm() + 1e-300;
    return size * (steps_ * dot_byte_rows(span_of(Vector(values / size)), entries_).abs() + errors_);
  }

 private:
  ByteMatrix entries_;
  Terms steps_, errors_;  // For each column: the unit of its entries, and the length of what rounding can lose
};

class DenseColumns final : public Columns {
 public:
  explicit DenseColumns(Matrix transposed) : columns_(std::move(transposed)) {}

  Index rows() const override { return columns_.cols(); }
  Index width() const override { return columns_.rows(); }

  Matrix block(std::span<const Index> rows) const override {
    Matrix out(rows.size(), width());
    for (Index i = 0; i < out.rows(); ++i) out.row(i) = columns_.col(rows[i]);
    return out;
  }

  Matrix picked(const Indices& columns) const override {
    Matrix out(columns.size(), rows());
    for (Index k = 0; k < out.rows(); ++k) out.row(k) = columns_.row(columns[k]);
    return out;
  }

  Vector times(const Vector& slopes) const override {
    const Indices used = where(width(), [&](Index j) { return slopes[j] != 0; });
    if (4 * std::ssize(used) > width()) return columns_.transpose() * slopes;
    Vector sum = Vector::Zero(rows());
    for (const Index j : used) sum += slopes[j] * columns_.row(j).transpose();
    return sum;
  }

  Vector times_at(const Vector& slopes, const Indices& rows) const override { return times(slopes)(rows); }
  Vector transposed_times(const Vector& values) const override { return columns_ * values; }

  Indices screen(const Vector& values, const Vector& bounds, Vector& products) const override {
    if (width() < rows()) return Columns::screen(values, bounds, products);
    std::call_once(first_screen_, [&] { rounded_ = std::make_unique<RoundedColumns>(columns_); });
    const Terms most = rounded_->product_bounds(values);
    Indices found = where(width(), [&](Index j) { return most[j] >= bounds[j]; });
    products.resize(width());
    for (const Index j : found) products[j] = kernels::widest_kernels().dot(&columns_(j, 0), values.data(), rows());
    return found;
  }

  Matrix kernel(const Vector& variances) const override {
    return lariat::gram(variances.cwiseSqrt().asDiagonal() * columns_);
  }

  Vector spreads(const Vector& weights) const override {
    const Vector shares = weights / weights.sum();
    Vector out(width());
    for (Index j = 0; j < width(); ++j) {
      const double mean = columns_.row(j).dot(shares);
      out[j] = std::sqrt((columns_.row(j).array() - mean).square().matrix().dot(shares));
    }
    return out;
  }

  Vector lengths() const override { return columns_.rowwise().norm(); }

  std::unique_ptr<Columns> subset(const Indices& rows, Index first_columns) const override {
    return row_subset(*this, rows, first_columns);
  }

 private:
  Matrix columns_;
  mutable std::once_flag first_screen_;
  mutable std::unique_ptr<const RoundedColumns> rounded_;
};

}  // namespace

std::unique_ptr<Columns> dense_columns(Matrix transposed) {
  return std::make_unique<DenseColumns>(std::move(transposed));
}

}  // namespace lariat

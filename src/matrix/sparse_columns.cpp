#include "matrix/columns.hpp"
#include "matrix/sparse.hpp"

namespace lariat {
namespace {

class SparseColumns final : public Columns {
 public:
  explicit SparseColumns(SparseHandle data) : data_(std::move(data)), x_(*data_) {}

  Index rows() const override { return x_.raw.rows(); }
  Index width() const override { return x_.raw.cols(); }
  SparseHandle sparse() const override { return data_; }

  Matrix block(std::span<const Index> rows) const override {
    const SparseHandle part = part_of(x_, rows, up_to(width()));
    Matrix out = -x_.shifts.transpose().replicate(std::ssize(rows), 1);
    for (Index j = 0; j < width(); ++j)
      part->for_each_in(j, [&](Index i, double value) { out(i, j) += value * x_.factors[j]; });
    return out;
  }

  Matrix picked(const Indices& columns) const override {
    Matrix out = -x_.shifts(columns).replicate(1, rows());
    for (Index k = 0; k < out.rows(); ++k)
      x_.for_each_in(columns[k], [&](Index i, double value) { out(k, i) += value * x_.factors[columns[k]]; });
    return out;
  }

  Vector times(const Vector& slopes) const override {
    Vector out = Vector::Constant(rows(), -x_.shifts.dot(slopes));
    for (Index j = 0; j < width(); ++j) {
      if (const double step = slopes[j] * x_.factors[j]; step != 0)
        x_.for_each_in(j, [&](Index i, double value) { out[i] += step * value; });
    }
    return out;
  }

  Vector times_at(const Vector& slopes, const Indices& rows) const override { return times(slopes)(rows); }

  Vector transposed_times(const Vector& values) const override {
    return Vector(x_.raw.transpose() * values).cwiseProduct(x_.factors) - values.sum() * x_.shifts;
  }

  Matrix gram(const Indices& rows, const Numbers& weights) const override {
    const SparseData by_rows{part_of(x_, rows, up_to(width()))->raw.transpose()};
    Matrix out = Matrix::Zero(width(), width());
    for (Index i = 0; i < std::ssize(rows); ++i) {
      by_rows.for_each_in(i, [&](Index j, double value) {
        by_rows.for_each_in(
            i, [&, weighted = weights[i] * value](Index k, double other) { out(j, k) += weighted * other; });
      });
    }
    const Vector sums = Vector(by_rows.raw * as_vector(weights)).cwiseProduct(x_.factors);
    const Vector centred = sums - as_vector(weights).sum() * x_.shifts;
    for (Index j = 0; j < width(); ++j)
      out.row(j) = x_.factors[j] * out.row(j).cwiseProduct(x_.factors.transpose()) -
                   (sums[j] * x_.shifts + x_.shifts[j] * centred).transpose();
    return out;
  }

  Vector spreads(const Vector& weights) const override {
    const Vector shares = weights / weights.sum();
    return squares_about(transposed_times(shares), shares).cwiseSqrt();
  }

  Vector lengths() const override { return squares_about(Vector::Zero(width()), Vector::Ones(rows())).cwiseSqrt(); }

  std::unique_ptr<Columns> subset(const Indices& rows, Index first_columns) const override {
    return sparse_columns(part_of(x_, rows, up_to(first_columns)));
  }

 private:
  // The zeros and the rest are summed apart, so that nothing cancels.
  Vector squares_about(const Vector& centres, const Vector& weights) const {
    const double total = weights.sum();
    Vector out(width());
    for (Index j = 0; j < width(); ++j) {
      const double zero = -x_.shifts[j] - centres[j];
      double sum = 0, left = total;
      x_.for_each_in(j, [&](Index i, double value) {
        sum += weights[i] * square(value * x_.factors[j] + zero);
        left -= weights[i];
      });
      out[j] = sum + (left > 1e-12 * total ? left * square(zero) : 0);
    }
    return out;
  }

  SparseHandle data_;
  const SparseData& x_;
};

}  // namespace

std::unique_ptr<Columns> sparse_columns(SparseHandle data) { return std::make_unique<SparseColumns>(std::move(data)); }

}  // namespace lariat

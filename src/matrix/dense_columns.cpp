#include "matrix/columns.hpp"

namespace lariat {
namespace {

class DenseColumns final : public Columns {
 public:
  explicit DenseColumns(Matrix transposed)
      : columns_(std::move(transposed)), lengths_(columns_.rowwise().norm().cwiseMax(1e-100)) {
    if (width() >= 4 * rows()) directions_ = (lengths_.cwiseInverse().asDiagonal() * columns_).cast<float>();
  }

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
    if (4 * (slopes.array() != 0).count() > slopes.size()) return columns_.transpose() * slopes;
    Vector sum = Vector::Zero(rows());
    for (Index j = 0; j < slopes.size(); ++j) {
      if (slopes[j] != 0) sum += slopes[j] * columns_.row(j).transpose();
    }
    return sum;
  }

  Vector transposed_times(const Vector& values) const override { return columns_ * values; }

  Indices screen(const Vector& values, const Vector& bounds, Vector& products) const override {
    if (directions_.size() == 0) return Columns::screen(values, bounds, products);
    const double size = values.norm() + 1e-300, error = 2e-7 * static_cast<double>(values.size() + 2);
    const Eigen::VectorXf unit = (values / size).cast<float>(), cosines = directions_ * unit;
    Indices found =
        where(width(), [&](Index j) { return (std::abs(cosines[j]) + error) * lengths_[j] * size >= bounds[j]; });
    products.resize(width());
    for (const Index j : found) products[j] = columns_.row(j).dot(values);
    return found;
  }

  Matrix kernel(const Vector& variances) const override {
    return lariat::gram(variances.cwiseSqrt().asDiagonal() * columns_);
  }

  Vector spreads(const Vector& weights) const override {
    const Vector shares = weights / weights.sum(), means = columns_ * shares;
    Vector out(width());
    for (Index j = 0; j < width(); ++j)
      out[j] = std::sqrt((columns_.row(j).array() - means[j]).square().matrix().dot(shares));
    return out;
  }

  Vector lengths() const override { return lengths_; }

 private:
  Matrix columns_;
  Vector lengths_;
  // Wide data are screened in single precision, which halves the memory that each pass reads.
  Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> directions_;
};

}  // namespace

std::unique_ptr<Columns> dense_columns(Matrix transposed) {
  return std::make_unique<DenseColumns>(std::move(transposed));
}

}  // namespace lariat

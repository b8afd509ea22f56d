#include "matrix/columns.hpp"

namespace lariat {
namespace {

class DenseRows final : public Columns {
 public:
  explicit DenseRows(Matrix values) : values_(std::move(values)) {}

  Index rows() const override { return values_.rows(); }
  Index width() const override { return values_.cols(); }

  Matrix block(std::span<const Index> rows) const override {
    Matrix out(rows.size(), width());
    for (Index i = 0; i < out.rows(); ++i) out.row(i) = values_.row(rows[i]);
    return out;
  }

  Vector times_at(const Vector& slopes, const Indices& rows) const override {
    Vector out(rows.size());
    for (Index i = 0; i < out.size(); ++i) out[i] = values_.row(rows[i]).dot(slopes);
    return out;
  }

  Vector transposed_times(const Vector& values) const override { return values_.transpose() * values; }

  Matrix gram(const Indices& rows, const Numbers& weights) const override {
    Matrix rooted(rows.size(), width());
    for (Index i = 0; i < rooted.rows(); ++i) rooted.row(i) = std::sqrt(weights[i]) * values_.row(rows[i]);
    return lariat::gram(rooted);
  }

  // In strips, so that the transposition stays in the cache.
  std::unique_ptr<Columns> subset(const Indices& rows, Index first_columns) const override {
    Matrix columns(first_columns, rows.size());
    for (Index k = 0; k < blocks_of(first_columns, 64); ++k) {
      const Range strip = Range{0, first_columns}.block(k, 64);
      for (Index i = 0; i < columns.cols(); ++i)
        columns.col(i).segment(strip.first, strip.size()) = values_.row(rows[i]).segment(strip.first, strip.size());
    }
    return dense_columns(std::move(columns));
  }

 private:
  Matrix values_;
};

}  // namespace

std::unique_ptr<Columns> dense_rows(Matrix values) { return std::make_unique<DenseRows>(std::move(values)); }

}  // namespace lariat

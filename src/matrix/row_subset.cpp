#include "matrix/columns.hpp"

namespace lariat {
namespace {

// Each product is the whole matrix's, with zeros for what is left out.
class RowSubset final : public Columns {
 public:
  RowSubset(const Columns& whole, Indices rows, Index first_columns)
      : whole_(whole), rows_(std::move(rows)), width_(first_columns) {}

  Index rows() const override { return std::ssize(rows_); }
  Index width() const override { return width_; }

  Matrix block(std::span<const Index> rows) const override {
    Indices own;
    for (const Index i : rows) own.push_back(rows_[i]);
    return whole_.block(own).leftCols(width_);
  }

  Matrix picked(const Indices& columns) const override { return whole_.picked(columns)(Eigen::indexing::all, rows_); }
  Vector times(const Vector& slopes) const override { return whole_.times_at(padded(slopes, 0), rows_); }
  Vector transposed_times(const Vector& values) const override {
    return whole_.transposed_times(scattered(values)).head(width_);
  }

  Indices screen(const Vector& values, const Vector& bounds, Vector& products) const override {
    Indices found = whole_.screen(scattered(values), padded(bounds, kInfinity), products);
    std::erase_if(found, [&](Index j) { return j >= width_; });
    return found;
  }

  Matrix kernel(const Vector& variances) const override { return whole_.kernel(padded(variances, 0))(rows_, rows_); }
  Vector spreads(const Vector& weights) const override { return whole_.spreads(scattered(weights)).head(width_); }

  Vector lengths() const override {
    const Vector ones = Vector::Ones(rows());
    return (ones.sum() * spreads(ones).cwiseAbs2() + transposed_times(ones).cwiseAbs2() / ones.sum()).cwiseSqrt();
  }

 private:
  Vector padded(const Vector& by_column, double filler) const {
    Vector all(whole_.width());
    all << by_column, Vector::Constant(whole_.width() - width_, filler);
    return all;
  }

  Vector scattered(const Vector& by_row) const {
    Vector all = Vector::Zero(whole_.rows());
    for (Index i = 0; i < rows(); ++i) all[rows_[i]] += by_row[i];
    return all;
  }

  const Columns& whole_;
  Indices rows_;
  Index width_;
};

}  // namespace

std::unique_ptr<Columns> row_subset(const Columns& whole, Indices rows, Index first_columns) {
  return std::make_unique<RowSubset>(whole, std::move(rows), first_columns);
}

}  // namespace lariat

#include "matrix/column_blocks.hpp"

#include "base/algebra/float_products.hpp"

namespace lariat {
namespace {

class DenseBlocks final : public ColumnBlocks {
 public:
  explicit DenseBlocks(FloatMatrix transposed) : x_(std::move(transposed)) {}
  explicit DenseBlocks(Matrix transposed) : x_(transposed.cast<float>()), precise_(std::move(transposed)) {}

  Index rows() const override { return x_.cols(); }
  Index width() const override { return x_.rows(); }
  Index block_width() const override { return 64; }
  bool is_dense() const override { return true; }

  Matrix products(Range columns, const Matrix& values) const override {
    return dot_rows(values.cast<float>(), part(columns)).cast<double>();
  }

  // A chain with few effects reads only their columns.
  void add_product(Range columns, const Matrix& coefficients, Matrix& out) const override {
    const auto is_full = [&](Index c) { return 8 * (coefficients.row(c).array() != 0).count() > columns.size(); };
    const Indices dense = where(out.rows(), is_full);
    const FloatMatrix sums = combine_rows(coefficients(dense, Eigen::all).cast<float>(), part(columns));
    for (Index k = 0; k < sums.rows(); ++k) out.row(dense[k]) += sums.row(k).cast<double>();
    for (const Index c : where(out.rows(), std::not_fn(is_full))) {
      for (const Index j : where(columns.size(), [&](Index k) { return coefficients(c, k) != 0; }))
        out.row(c) += coefficients(c, j) * x_.row(columns.first + j).cast<double>();
    }
  }

  Matrix gram(Range columns, const Terms& weights) const override {
    return gram_of_rows(part(columns).cast<double>() * weights.sqrt().matrix().asDiagonal());
  }

  Matrix dense(Range columns) const override {
    if (precise_.size() > 0) return precise_.middleRows(columns.first, columns.size());
    return x_.middleRows(columns.first, columns.size()).cast<double>();
  }

 private:
  Eigen::Map<const FloatMatrix> part(Range columns) const {
    return {x_.row(columns.first).data(), columns.size(), rows()};
  }

  FloatMatrix x_;
  Matrix precise_;
};

class SparseBlocks final : public ColumnBlocks {
 public:
  explicit SparseBlocks(SparseHandle data) : x_(std::move(data)) {}

  Index rows() const override { return x_->raw.rows(); }
  Index width() const override { return x_->raw.cols(); }
  // Centring costs each block a pass over the rows, so its non-zeros should outnumber them.
  Index block_width() const override { return 256; }
  double operations() const override { return 8 * static_cast<double>(x_->raw.nonZeros() + rows() * blocks()); }

  Matrix products(Range columns, const Matrix& values) const override {
    Matrix out(values.rows(), columns.size());
    for (Index c = 0; c < out.rows(); ++c) {
      const double *own = values.row(c).data(), total = values.row(c).sum();
      for (Index j = columns.first; j < columns.last; ++j) {
        double sum = 0;
        x_->for_each_in(j, [&](Index i, double value) { sum += value * own[i]; });
        out(c, j - columns.first) = x_->factors[j] * sum - x_->shifts[j] * total;
      }
    }
    return out;
  }

  void add_product(Range columns, const Matrix& coefficients, Matrix& out) const override {
    for (Index c = 0; c < out.rows(); ++c) {
      double *own = out.row(c).data(), shift = 0;
      for (Index j = columns.first; j < columns.last; ++j) {
        const double coefficient = coefficients(c, j - columns.first), factor = coefficient * x_->factors[j];
        if (coefficient != 0) x_->for_each_in(j, [&](Index i, double value) { own[i] += factor * value; });
        shift += coefficient * x_->shifts[j];
      }
      if (shift != 0) out.row(c).array() -= shift;
    }
  }

  Matrix gram(Range columns, const Terms& weights) const override {
    Matrix out(columns.size(), columns.size()), column(1, rows());
    for (Index j = 0; j < columns.size(); ++j) {
      add_product({columns.first + j, columns.first + j + 1}, Matrix::Ones(1, 1), column.setZero());
      column.row(0).array() *= weights;
      out.row(j) = products(columns, column);
    }
    return out;
  }

 private:
  SparseHandle x_;
};

class HostScores final : public RunningScores {
 public:
  HostScores(const ColumnBlocks& x, const Matrix& scores, const Terms& weights)
      : x_(x),
        own_(x.own_rows()),
        weights_(weights.segment(own_.first, own_.size())),
        first_(scores),
        scores_(scores),
        moves_(Matrix::Zero(scores.rows(), scores.cols())) {}

  Matrix products(Range columns) const override { return x_.products(columns, scores_); }
  Matrix moves() const override { return moves_; }

  void move(Range columns, const Matrix& changes) override {
    const auto own_part = [&](auto row) { return row.segment(own_.first, own_.size()); };
    x_.add_product(columns, changes, moves_);
    for (Index c = 0; c < changes.rows(); ++c) {
      if (!changes.row(c).isZero(0))
        own_part(scores_.row(c)) = own_part(first_.row(c)) - weights_.cwiseProduct(own_part(moves_.row(c)));
    }
  }

 private:
  const ColumnBlocks& x_;
  Range own_;
  Eigen::RowVectorXd weights_;
  Matrix first_, scores_, moves_;
};

}  // namespace

std::unique_ptr<RunningScores> ColumnBlocks::running_scores(const Matrix& scores, const Terms& weights) const {
  return std::make_unique<HostScores>(*this, scores, weights);
}

Matrix ColumnBlocks::transposed_times(const Matrix& values) const {
  Matrix out(values.rows(), width());
  for (Index b = 0; b < blocks(); ++b) out.middleCols(block(b).first, block(b).size()) = products(block(b), values);
  return out;
}

Matrix ColumnBlocks::times(const Matrix& coefficients) const {
  Matrix out = Matrix::Zero(coefficients.rows(), rows());
  for (Index b = 0; b < blocks(); ++b)
    add_product(block(b), coefficients.middleCols(block(b).first, block(b).size()), out);
  share_rows(out);
  return out;
}

Matrix ColumnBlocks::dense(Range columns) const {
  Matrix out(columns.size(), rows()), one(1, rows());
  for (Index j = columns.first; j < columns.last; ++j) {
    add_product({j, j + 1}, Matrix::Ones(1, 1), one.setZero());
    out.row(j - columns.first) = one;
  }
  share_rows(out);
  return out;
}

std::unique_ptr<ColumnBlocks> dense_blocks(FloatMatrix transposed) {
  return std::make_unique<DenseBlocks>(std::move(transposed));
}
std::unique_ptr<ColumnBlocks> precise_blocks(Matrix transposed) {
  return std::make_unique<DenseBlocks>(std::move(transposed));
}

std::unique_ptr<ColumnBlocks> sparse_blocks(SparseHandle data) {
  return std::make_unique<SparseBlocks>(std::move(data));
}

}  // namespace lariat

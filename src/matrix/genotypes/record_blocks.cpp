#include "matrix/genotypes/record_blocks.hpp"

namespace lariat {
namespace {

class RecordBlocks final : public ColumnBlocks {
 public:
  RecordBlocks(std::unique_ptr<ColumnBlocks> individuals, Indices individual_of)
      : individuals_(std::move(individuals)), individual_of_(std::move(individual_of)) {}

  Index rows() const override { return std::ssize(individual_of_); }
  Index width() const override { return individuals_->width(); }
  Index block_width() const override { return individuals_->block_width(); }
  double operations() const override { return individuals_->operations(); }
  bool is_sharded() const override { return individuals_->is_sharded(); }

  Matrix products(Range columns, const Matrix& values) const override {
    return individuals_->products(columns, summed(values));
  }
  Matrix transposed_times(const Matrix& values) const override {
    return individuals_->transposed_times(summed(values));
  }
  void add_product(Range columns, const Matrix& coefficients, Matrix& out) const override {
    Matrix own = Matrix::Zero(out.rows(), individuals_->rows());
    individuals_->add_product(columns, coefficients, own);
    out += shared_and_repeated(std::move(own));
  }
  Matrix times(const Matrix& coefficients) const override { return repeated(individuals_->times(coefficients)); }
  Matrix gram(Range columns, const Terms& weights) const override {
    return individuals_->gram(columns, summed_weights(weights));
  }
  std::unique_ptr<RunningScores> running_scores(const Matrix& scores, const Terms& weights) const override {
    return std::make_unique<RecordScores>(*this, individuals_->running_scores(summed(scores), summed_weights(weights)));
  }

 private:
  class RecordScores final : public RunningScores {
   public:
    RecordScores(const RecordBlocks& x, std::unique_ptr<RunningScores> sums) : x_(x), sums_(std::move(sums)) {}

    Matrix products(Range columns) const override { return sums_->products(columns); }
    void move(Range columns, const Matrix& changes) override { sums_->move(columns, changes); }
    Matrix moves() const override { return x_.shared_and_repeated(sums_->moves()); }

   private:
    const RecordBlocks& x_;
    std::unique_ptr<RunningScores> sums_;
  };

  Matrix summed(const Matrix& by_record) const {
    Matrix sums = Matrix::Zero(by_record.rows(), individuals_->rows());
    for (Index i = 0; i < rows(); ++i) sums.col(individual_of_[i]) += by_record.col(i);
    return sums;
  }
  Terms summed_weights(const Terms& weights) const { return summed(weights.matrix().transpose()).transpose(); }
  Matrix repeated(const Matrix& by_individual) const { return by_individual(Eigen::indexing::all, individual_of_); }
  Matrix shared_and_repeated(Matrix own) const {
    individuals_->share_rows(own);
    return repeated(own);
  }

  std::unique_ptr<ColumnBlocks> individuals_;
  Indices individual_of_;
};

}  // namespace

std::unique_ptr<ColumnBlocks> record_blocks(std::unique_ptr<ColumnBlocks> individuals, Indices individual_of) {
  return std::make_unique<RecordBlocks>(std::move(individuals), std::move(individual_of));
}

}  // namespace lariat

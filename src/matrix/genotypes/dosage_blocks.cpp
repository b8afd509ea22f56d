#include "matrix/genotypes/dosage_blocks.hpp"

#include "matrix/genotypes/plink_codes.hpp"

namespace lariat {
namespace {

constexpr Index kDosageDigits = 4;

Range digits_of(Range columns) { return {kDosageDigits * columns.first, kDosageDigits * columns.last}; }

Matrix for_each_digit(const Matrix& values) {
  return Matrix::NullaryExpr(values.rows(), kDosageDigits * values.cols(),
                             [&](Index i, Index j) { return values(i, j / kDosageDigits); });
}

Matrix over_digits(const Matrix& values) {
  return Matrix::NullaryExpr(values.rows(), values.cols() / kDosageDigits, [&](Index i, Index j) {
    return values.row(i).segment<kDosageDigits>(kDosageDigits * j).sum();
  });
}

// The highest digit takes the centre. Its code for a missing call is the digit 3.
GenotypeScaling scaling_of_digits(const GenotypeScaling& scaling) {
  const Index count = kDosageDigits * scaling.scales.size();
  GenotypeScaling digits{Vector::Constant(count, kernels::kMissingCode), Vector::Zero(count), Vector(count)};
  for (Index j = 0; j < count; ++j) {
    const double per_copy = kStepsPerCopy / static_cast<double>(1 << 2 * (j % kDosageDigits));
    digits.scales[j] = per_copy * scaling.scales[j / kDosageDigits];
    if (j % kDosageDigits == kDosageDigits - 1) digits.centres[j] = per_copy * scaling.centres[j / kDosageDigits];
  }
  return digits;
}

void pack_digit(const Vector& dosages, Index digit, std::uint8_t* out) {
  const Eigen::ArrayXi bytes = (kStepsPerCopy * dosages.array()).rint().cast<int>();
  for (Index i = 0; i < bytes.size(); ++i) set_code(out, i, plink_code(bytes[i] >> (2 * digit) & 3));
}

class DosageBlocks final : public ColumnBlocks {
 public:
  explicit DosageBlocks(std::unique_ptr<ColumnBlocks> digits) : digits_(std::move(digits)) {}

  Index rows() const override { return digits_->rows(); }
  Index width() const override { return digits_->width() / kDosageDigits; }
  Index block_width() const override { return digits_->block_width() / kDosageDigits; }
  double operations() const override { return digits_->operations(); }
  bool is_sharded() const override { return true; }
  Range own_rows() const override { return digits_->own_rows(); }
  void share_rows(Matrix& values) const override { digits_->share_rows(values); }

  Matrix products(Range columns, const Matrix& values) const override {
    return over_digits(digits_->products(digits_of(columns), values));
  }
  Matrix transposed_times(const Matrix& values) const override {
    return over_digits(digits_->transposed_times(values));
  }
  void add_product(Range columns, const Matrix& coefficients, Matrix& out) const override {
    digits_->add_product(digits_of(columns), for_each_digit(coefficients), out);
  }
  Matrix times(const Matrix& coefficients) const override { return digits_->times(for_each_digit(coefficients)); }
  Matrix gram(Range columns, const Terms& weights) const override {
    return over_digits(over_digits(digits_->gram(digits_of(columns), weights)).transpose());
  }
  std::unique_ptr<RunningScores> running_scores(const Matrix& scores, const Terms& weights) const override {
    return std::make_unique<DigitScores>(digits_->running_scores(scores, weights));
  }

 private:
  class DigitScores final : public RunningScores {
   public:
    explicit DigitScores(std::unique_ptr<RunningScores> digits) : digits_(std::move(digits)) {}

    Matrix products(Range columns) const override { return over_digits(digits_->products(digits_of(columns))); }
    void move(Range columns, const Matrix& changes) override {
      digits_->move(digits_of(columns), for_each_digit(changes));
    }
    Matrix moves() const override { return digits_->moves(); }

   private:
    std::unique_ptr<RunningScores> digits_;
  };

  std::unique_ptr<ColumnBlocks> digits_;
};

}  // namespace

std::unique_ptr<ColumnBlocks> dosage_blocks(Context& context, Index rows, const GenotypeScaling& scaling,
                                            const RowsOfColumns& rows_of,
                                            const std::function<ReadDosages(Range rows)>& reader_of) {
  return std::make_unique<DosageBlocks>(genotype_blocks(
      context, rows, scaling_of_digits(scaling),
      [&](Range digits) {
        return rows_of({digits.first / kDosageDigits, digits.last / kDosageDigits});
      },
      [&](Range own) -> PackColumn {
        return [read = reader_of(own)](Index column, std::uint8_t* out) {
          pack_digit(read(column / kDosageDigits), column % kDosageDigits, out);
        };
      }));
}

}  // namespace lariat

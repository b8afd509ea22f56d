#include "matrix/genotypes/dosage_blocks.hpp"

#include "matrix/genotypes/plink_codes.hpp"
#include "matrix/genotypes/record_blocks.hpp"
#include "support.hpp"

namespace lariat::test {
namespace {

// The plain twin: a column to a row, in double precision. The second half of the columns has only the later rows.
struct PlainPanel {
  Matrix counts, scaled;
  GenotypeScaling scaling;

  PlainPanel(Index rows, Index width, double steps)
      : counts(((normal_matrix(width, rows, 1).array() + 1).max(0).min(2) * steps).round() / steps) {
    scaling.centres = scaling.fillings = (127 * counts.rowwise().mean()).array().round() / 127;
    scaling.scales = normal_matrix(width, 1, 2).array().tanh().exp();
    counts = (normal_matrix(width, rows, 3).array() > 1.5).select(kNaN, counts);
    counts.bottomLeftCorner(width / 2, rows / 2).setConstant(kNaN);
    scaled = scaling.scales.cwiseInverse().asDiagonal() *
             Matrix(counts.array().isNaN().select(0, counts.colwise() - scaling.centres));
  }

  std::unique_ptr<ColumnBlocks> blocks(Context& context, bool as_dosages) const {
    const Index rows = counts.cols();
    const RowsOfColumns rows_of = [&](Range columns) {
      return Range{columns.first >= counts.rows() - counts.rows() / 2 ? rows / 2 : 0, rows};
    };
    const auto reader_of = [&](Range own) -> ReadDosages {
      return [&, own](Index j) {
        const auto values = counts.row(j).segment(own.first, own.size()).array();
        return Vector(values.isNaN().select(scaling.fillings[j], values));
      };
    };
    const auto packer_of = [&](Range own) -> PackColumn {
      return [&, own](Index j, std::uint8_t* out) {
        for (Index i = 0; i < own.size(); ++i) {
          const double count = counts(j, own.first + i);
          set_code(out, i, count == 0 ? 3 : count == 1 ? 2 : count == 2 ? 0 : 1);
        }
      };
    };
    return as_dosages ? dosage_blocks(context, rows, scaling, rows_of, reader_of)
                      : genotype_blocks(context, rows, scaling, rows_of, packer_of);
  }
};

}  // namespace

TEST_CASE("products with genotypes and dosages are those of their plain matrix, to the rounding") {
  const Index individuals = GENERATE(7, 1100), width = GENERATE(1, 700), chains = GENERATE(1, 5);
  const Index rows = individuals + GENERATE(0, 50);
  const bool as_dosages = GENERATE(false, true);
  Communicator communicator;
  Context context(communicator, {.threads = 2, .simd = GENERATE(Simd::scalar, Simd::automatic)});
  const PlainPanel panel(individuals, width, as_dosages ? 127 : 1);
  Indices individual_of = up_to(rows);
  for (Index& i : individual_of) i = i < individuals ? i : i * i % individuals;
  const Matrix x = panel.scaled(Eigen::indexing::all, individual_of);
  auto blocks = panel.blocks(context, as_dosages);
  if (rows > individuals) blocks = record_blocks(std::move(blocks), individual_of);
  const auto is_close = [](const Matrix& ours, const Matrix& plain) {
    return (ours - plain).norm() < 2e-3 * plain.norm();
  };
  Matrix values = normal_matrix(chains, rows, 4),
         coefficients = normal_matrix(chains, width, 5) / std::sqrt(100.0 * static_cast<double>(width));
  values(0, 3) = 50;
  coefficients(0, 0) = 1;
  CHECK(is_close(blocks->transposed_times(values), values * x.transpose()));
  CHECK(is_close(blocks->times(coefficients), coefficients * x));

  const Range first = blocks->block(0), last = blocks->block(blocks->blocks() - 1);
  const Terms weights = normal_matrix(rows, 1, 6).array().tanh().exp();
  const Matrix own = x.middleRows(last.first, last.size());
  CHECK(is_close(blocks->gram(last, weights), own * weights.matrix().asDiagonal() * own.transpose()));

  const auto scores = blocks->running_scores(values, weights);
  const Matrix changes = 0.2 * coefficients.leftCols(first.size());
  scores->move(first, changes);
  CHECK(is_close(scores->products(last),
                 (values - changes * x.topRows(first.size()) * weights.matrix().asDiagonal()) * own.transpose()));
  CHECK(is_close(scores->moves(), changes * x.topRows(first.size())));
}

}  // namespace lariat::test

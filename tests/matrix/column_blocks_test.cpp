#include "matrix/column_blocks.hpp"

#include "support.hpp"

namespace lariat::test {

TEST_CASE("blocks of columns multiply as their matrix does, and each chain's row is its own") {
  const Index rows = GENERATE(5, 301), width = GENERATE(1, 700);
  const Matrix x = normal_matrix(width, rows, 1), values = normal_matrix(3, rows, 2),
               coefficients = normal_matrix(3, width, 3);
  const auto blocks = dense_blocks(x.cast<float>());
  CHECK(largest_gap(blocks->transposed_times(values), values * x.transpose()) < 1e-3);
  CHECK(largest_gap(blocks->times(coefficients), coefficients * x) < 1e-3);
  CHECK(blocks->times(coefficients).row(2) == blocks->times(coefficients.row(2)));
  CHECK(blocks->transposed_times(values).row(1) == blocks->transposed_times(values.row(1)));
  const Range last = blocks->block(blocks->blocks() - 1);
  const Terms weights = values.row(0).array().exp();
  const Matrix own = x.middleRows(last.first, last.size());
  CHECK(largest_gap(blocks->gram(last, weights), own * weights.matrix().asDiagonal() * own.transpose()) < 1e-2);
}

}  // namespace lariat::test

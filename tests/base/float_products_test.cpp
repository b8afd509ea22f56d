#include "base/algebra/float_products.hpp"

#include "support.hpp"

namespace lariat::test::float_products {

TEST_CASE("Products in single precision match plain ones in every shape, and each vector's is its own") {
  const Index count = GENERATE(1, 3, 4, 7), rows = GENERATE(0, 1, 11, 64), columns = GENERATE(1, 7, 16, 45);
  const FloatMatrix wider = normal_matrix(rows, columns + 3, 1).cast<float>(),
                    vectors = normal_matrix(count, columns, 2).cast<float>(),
                    weights = normal_matrix(count, rows, 3).cast<float>();
  const auto matrix = wider.rightCols(columns);
  const FloatMatrix dots = dot_rows(vectors, matrix), sums = combine_rows(weights, matrix);
  CHECK((dots - vectors.lazyProduct(matrix.transpose())).norm() < 1e-3);
  CHECK((sums - weights.lazyProduct(matrix)).norm() < 1e-3);
  for (Index c = 0; c < count; ++c) {
    CHECK(dots.row(c) == dot_rows(vectors.middleRows(c, 1), matrix));
    CHECK(sums.row(c) == combine_rows(weights.middleRows(c, 1), matrix));
  }
}

TEST_CASE("Products with small integers are exact in bytes, in every shape") {
  const Index rows = GENERATE(0, 1, 11, 64), columns = GENERATE(1, 7, 16, 45);
  const Matrix entries = (60 * normal_matrix(rows, columns, 1).array()).rint().max(-127).min(127);
  const Vector vector = (10 * normal_matrix(columns, 1, 2).array()).rint();
  CHECK(dot_byte_rows(span_of(vector), entries.cast<std::int8_t>()).matrix() == entries.lazyProduct(vector));
}

}  // namespace lariat::test::float_products

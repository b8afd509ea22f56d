#include "base/algebra/leverages.hpp"

#include <Eigen/LU>

#include "support.hpp"

namespace lariat::test::leverages {

TEST_CASE("Leverages match a plain inverse, to about the error that they state") {
  // The last is large enough for single precision.
  const auto [size, count, has_base] = GENERATE(std::tuple(40, 0, true), std::tuple(33, 600, true),
                                                std::tuple(1, 5, false), std::tuple(300, 23000, false));
  const Matrix rows = normal_matrix(count, size, 1), base = has_base ? gram(normal_matrix(size, size, 2)) : Matrix();
  const Vector weights = normal_matrix(count, 1, 3).array().exp(), ridge = normal_matrix(size, 1, 4).array().exp();
  Matrix whole = rows.transpose() * weights.asDiagonal() * rows + Matrix(ridge.asDiagonal());
  if (has_base) whole += base;
  const Eigen::PartialPivLU<Matrix> plain(whole);
  const Matrix inverse = plain.inverse();

  Vector diagonal(size), of_rows(count), solved = ridge;
  kernels::Leverages::Found found{diagonal.data(), of_rows.data()};
  const auto held = hold_for_leverages(base, rows);
  REQUIRE(held->factor(weights.data(), ridge.data(), found));
  held->solve(solved.data());
  const double allowed = 100 * found.error;
  CHECK(allowed < (size == 300 ? 1e-4 : 1e-10));
  CHECK(diagonal.isApprox(inverse.diagonal(), allowed));
  CHECK(of_rows.isApprox((rows * inverse).cwiseProduct(rows).rowwise().sum(), allowed));
  CHECK(solved.isApprox(inverse * ridge, allowed));
  CHECK(std::abs(found.log_determinant - plain.matrixLU().diagonal().array().abs().log().sum()) < size * allowed);
  CHECK_FALSE(held->factor(weights.data(), Vector(-1e9 * ridge).data(), found));
}

}  // namespace lariat::test::leverages

#include "matrix/columns.hpp"

#include "data/files/sparse_table.hpp"
#include "model/design.hpp"
#include "support.hpp"

namespace lariat::test {
namespace {

void check_against(const Columns& columns, const Matrix& x) {
  const Vector slopes = normal_matrix(x.cols(), 1, 7), values = normal_matrix(x.rows(), 1, 8),
               weights = values.cwiseAbs();
  const Vector few = Vector::Unit(x.cols(), 1), shares = weights / weights.sum();
  const Indices rows{4, 0, 9}, picks{2, 1};
  const auto same = [](const Matrix& a, const Matrix& b) { return largest_gap(a, b) < 1e-9; };
  REQUIRE(columns.rows() == x.rows());
  REQUIRE(columns.width() == x.cols());
  CHECK(same(columns.block(rows), x(rows, Eigen::indexing::all)));
  CHECK(same(columns.picked(picks), x(Eigen::indexing::all, picks).transpose()));
  for (const Vector& b : {slopes, few}) {
    CHECK(same(columns.times(b), x * b));
    CHECK(same(columns.times_at(b, rows), Vector(x * b)(rows)));
  }
  CHECK(same(columns.transposed_times(values), x.transpose() * values));
  CHECK(same(columns.gram(up_to(x.rows()), numbers_of(weights)), x.transpose() * weights.asDiagonal() * x));
  CHECK(same(columns.kernel(slopes.cwiseAbs()), x * slopes.cwiseAbs().asDiagonal() * x.transpose()));
  CHECK(same(columns.lengths(), x.colwise().norm().transpose()));
  CHECK(same(columns.spreads(weights).cwiseAbs2(),
             x.cwiseAbs2().transpose() * shares - (x.transpose() * shares).cwiseAbs2()));
  CHECK(same(columns.subset(rows, 2)->block(up_to(3)), x(rows, Eigen::seqN(0, 2))));

  const Vector truth = x.transpose() * values, bounds = Vector::Constant(x.cols(), truth.cwiseAbs().mean());
  Vector products;
  const Indices found = columns.screen(values, bounds, products);
  CHECK(same(products(found), truth(found)));
  for (Index j = 0; j < x.cols(); ++j) CHECK((std::abs(truth[j]) < bounds[j] || std::ranges::count(found, j) == 1));
}

TEST_CASE("every kind of matrix gives the plain products") {
  const auto [rows, predictors] = GENERATE(std::pair(600, 5), std::pair(12, 70));
  const Problem problem = random_problem(rows, predictors, 3);
  Matrix x(rows, predictors + 2);
  x << problem.x, problem.y, Vector::Ones(rows);
  for (Index j = 0; j <= predictors; ++j)
    x.col(j) = Vector(x.col(j).array() - x.col(j).mean()).normalized() * std::sqrt(rows);
  Result ignored;
  const Design design(problem.table(), {}, ignored);
  check_against(*design.columns(), x);
  check_against(*dense_rows(x), x);
  check_against(*dense_columns(x.transpose()), x);
  const Indices some{7, 0, 11, 3, 3, 9, 1, 8, 5, 2};
  check_against(*dense_columns(x.transpose())->subset(some, predictors), x(some, Eigen::seqN(0, predictors)));
}

// Beside an outlier the other entries round to zero, and values along them make the whole product of what was lost.
TEST_CASE("screening misses no column that just reaches its bound") {
  const Index along = GENERATE(0, 3, 12, 24, 44, 45, 70, 88);
  Matrix columns = normal_matrix(90, 40, static_cast<unsigned>(along));
  for (Index j = 0; j < columns.rows(); ++j) columns.row(j) *= std::pow(10.0, static_cast<double>(j % 25 - 12));
  columns.col(0).head(45) *= 1e3;
  columns.row(89).setZero();
  Vector values = columns.row(along), products;
  values[0] = 0;
  const Vector sizes = (columns * values).cwiseAbs();
  const auto screened = dense_columns(columns);
  CHECK(screened->screen(values, (1 - 1e-12) * sizes, products) == up_to(90));
  const Vector out_of_reach = 1.2 * values.norm() * screened->lengths().cwiseMax(1e-50);
  CHECK(screened->screen(values, out_of_reach, products).empty());
}

TEST_CASE("a sparse design gives the products of its dense form") {
  Problem problem = random_problem(300, 60, 4);
  problem.x = (normal_matrix(300, 60, 5).array() > 1.3).select(problem.x, 0);
  problem.x.col(2).array() += 1e3;
  Matrix x(300, 62);
  x << problem.x, problem.y, Vector::Ones(300);
  for (Index j = 0; j <= 60; ++j) x.col(j) = Vector(x.col(j).array() - x.col(j).mean()).normalized() * std::sqrt(300);
  Result ignored;
  SparseEntries entries("x");
  for (Index k = 0; k < problem.x.size(); ++k) entries.add(k / 60, k % 60, problem.x(k / 60, k % 60));
  Table table = std::move(entries).finish(300, {0, 60}, {});
  table.columns.push_back({"y", numbers_of(problem.y)});
  const Design design(std::move(table), {}, ignored);
  REQUIRE(design.is_sparse());
  check_against(*design.columns(), x);
}

}  // namespace
}  // namespace lariat::test

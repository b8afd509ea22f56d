// What the unit tests share.
#pragma once

#if __has_include(<catch2/catch_all.hpp>)
#include <catch2/catch_all.hpp>
using Catch::Approx;
#else
#include <catch2/catch.hpp>
#endif

#include <fmt/format.h>

#include <random>

#include "base/algebra/matrix.hpp"
#include "lariat/lariat.hpp"

namespace lariat::test {

inline Matrix normal_matrix(Index rows, Index columns, unsigned seed) {
  std::mt19937 engine(seed);
  std::normal_distribution<double> normal;
  Matrix values(rows, columns);
  for (Index i = 0; i < values.size(); ++i) values.data()[i] = normal(engine);
  return values;
}

inline double largest_gap(const Matrix& a, const Matrix& b) {
  return (a - b).cwiseAbs().maxCoeff<Eigen::PropagateNaN>();
}

/// Columns x1, x2, ..., and then y.
inline Table table_of(const Matrix& x, const Vector& y) {
  Table table;
  for (Index j = 0; j < x.cols(); ++j)
    table.columns.push_back({fmt::format("x{}", j + 1), {x.col(j).begin(), x.col(j).end()}});
  table.columns.push_back({"y", {y.begin(), y.end()}});
  return table;
}

struct Problem {
  Matrix x;
  Vector y;
  Table table() const { return table_of(x, y); }
};

/// Correlated predictors, of which the first two matter.
inline Problem random_problem(Index rows, Index predictors, unsigned seed, bool binary = false) {
  const Matrix noise = normal_matrix(rows, predictors + 2, seed);
  Problem problem{noise.leftCols(predictors), {}};
  for (Index j = 0; j < predictors; ++j) problem.x.col(j) += 0.7 * noise.col(predictors);
  problem.y = problem.x.col(0) - 0.5 * problem.x.col(1 % predictors) + 1.5 * noise.col(predictors + 1);
  if (binary) problem.y = (problem.y.array() > 0).cast<double>();
  return problem;
}

inline SampleSettings at_rate(double rate, Method method = Method::flow, std::int64_t draws = 20000) {
  SampleSettings settings;
  settings.method = method;
  settings.prior.rule = RateRule::fixed;
  settings.prior.rate = rate;
  settings.draws.count = draws;
  settings.run.device = DeviceChoice::cpu;
  return settings;
}

inline Result sample_alone(const Table& table, const SampleSettings& settings) {
  Session session;
  return sample(session, table, settings);
}

}  // namespace lariat::test

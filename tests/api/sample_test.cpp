// Properties that any exact sampler has, through the public library.
#include "support.hpp"

namespace lariat::test {
namespace {

// Within Monte Carlo error, after `second` is multiplied by `factor`.
void check_same(const Values& first, const Values& second, double factor = 1) {
  const double error = std::hypot(first.number("mcse"), factor * second.number("mcse"));
  CHECK(first.number("mean") == Approx(factor * second.number("mean")).margin(4.5 * error));
  CHECK(first.number("sd") == Approx(std::abs(factor) * second.number("sd")).epsilon(0.06));
}

auto exact_methods() { return Catch::Generators::values({Method::flow, Method::admm}); }

TEST_CASE("one observation's posterior mean has its closed form") {
  // With unit length and sigma 1, the least-squares estimate 1.3 is the whole likelihood.
  const Matrix x = Eigen::Vector4d(0.5, 0.5, -0.5, -0.5);
  SampleSettings settings = at_rate(2, GENERATE(exact_methods()), 200000);
  settings.model.scale = Scale::norm;
  settings.prior.sigma = 1;
  const Values slope = sample_alone(table_of(x, 1.3 * x + Eigen::Vector4d(1, -1, 2, -2)), settings).parameter("x1");
  CHECK(slope.number("mean") == Approx(0.3635036).margin(4 * slope.number("mcse")));
}

TEST_CASE("new units change only the units") {
  const Problem problem = random_problem(30, 4, GENERATE(1, 2));
  const SampleSettings settings = at_rate(2, GENERATE(exact_methods()));
  Problem changed{problem.x, problem.y * 1e-9};
  changed.x.col(0) = problem.x.col(0).array() * -1e12;
  changed.x.col(1).array() += 1e9;
  const Result before = sample_alone(problem.table(), settings), after = sample_alone(changed.table(), settings);
  check_same(before.parameter("x1"), after.parameter("x1"), -1e21);
  check_same(before.parameter("x2"), after.parameter("x2"), 1e9);
  check_same(before.parameter("sigma", "sigma"), after.parameter("sigma", "sigma"), 1e9);
}

TEST_CASE("the order of rows and columns does not matter") {
  const Problem problem = random_problem(25, GENERATE(5, 70), 3, GENERATE(false, true));
  const Result before = sample_alone(problem.table(), at_rate(4));
  const Result after = sample_alone(table_of(problem.x.reverse(), problem.y.reverse()), at_rate(4));
  check_same(before.parameter("x1"), after.parameter(fmt::format("x{}", problem.x.cols())));
  check_same(before.parameters.front(), after.parameters.front());
}

TEST_CASE("weights equal repeated rows") {
  const Problem problem = random_problem(12, GENERATE(3, 40), 5, GENERATE(false, true));
  std::vector<Index> repeated;
  Column weights{"w", {}};
  for (Index i = 0; i < 12; ++i) {
    weights.values.push_back(static_cast<double>(i % 4));
    repeated.insert(repeated.end(), i % 4, i);
  }
  Table weighted = problem.table();
  weighted.columns.insert(weighted.columns.begin(), weights);
  SampleSettings settings = at_rate(5);
  const Result plain = sample_alone(table_of(problem.x(repeated, Eigen::indexing::all), problem.y(repeated)), settings);
  settings.model.weights = "w";
  settings.model.frequency_weights = true;
  const Result result = sample_alone(weighted, settings);
  for (const Index j : {0, 1, 3}) check_same(plain.parameters[j], result.parameters[j]);
  CHECK(result.diagnostics.number("log_evidence") == Approx(plain.diagnostics.number("log_evidence")).margin(0.03));
}

TEST_CASE("with nothing penalised the posterior is least squares' t distribution") {
  const Problem problem = random_problem(12, 2, 6);
  SampleSettings settings = at_rate(100, GENERATE(exact_methods()), 100000);
  settings.model.unpenalized = {"x1", "x2"};
  settings.model.intercept = GENERATE(true, false);
  Matrix design = Matrix::Ones(12, settings.model.intercept ? 3 : 2);
  design.rightCols(2) = problem.x;
  const Matrix inverse =
      solve_cholesky(cholesky(gram(design)).value(), Matrix(Matrix::Identity(design.cols(), design.cols())));
  const Vector estimate = inverse * design.transpose() * problem.y;
  const double variance = (problem.y - design * estimate).squaredNorm() / static_cast<double>(12 - design.cols() - 2);
  const Result result = sample_alone(problem.table(), settings);
  for (Index j = 0; j < design.cols(); ++j) {
    CHECK(result.parameters[j].number("mean") == Approx(estimate[j]).margin(4 * result.parameters[j].number("mcse")));
    CHECK(result.parameters[j].number("sd") == Approx(std::sqrt(variance * inverse(j, j))).epsilon(0.02));
  }
}

TEST_CASE("duplicate columns are treated alike") {
  Problem problem = random_problem(40, 3, 7);
  problem.x.col(2) = problem.x.col(0);
  const Result result = sample_alone(problem.table(), at_rate(GENERATE(1e-6, 3.0), GENERATE(exact_methods())));
  check_same(result.parameter("x1"), result.parameter("x3"));
}

TEST_CASE("decisions under squared, absolute and asymmetric loss are the mean, the median and a quantile") {
  SampleSettings settings = at_rate(8, Method::flow, 4000);
  settings.output.quantile = 0.9;
  const Result result = sample_alone(random_problem(20, 3, 8).table(), settings);
  const auto best = [&](auto loss) {
    const auto of_action = [&](std::span<const double> draw, std::size_t action) {
      return loss(draw[1] - 0.002 * static_cast<double>(action));
    };
    return 0.002 * static_cast<double>(decide(*result.draws, 600, of_action).action);
  };
  const Values& slope = result.parameter("x1");
  CHECK(best([](double error) { return error * error; }) == Approx(slope.number("mean")).margin(0.002));
  CHECK(best([](double error) { return std::abs(error); }) == Approx(slope.number("median")).margin(0.003));
  CHECK(best([](double error) { return error > 0 ? 9 * error : -error; }) ==
        Approx(slope.number("quantile")).margin(0.003));
}

TEST_CASE("the library refuses NaN settings and broken tables") {
  Table table = random_problem(10, 2, 9).table();
  CHECK_THROWS_AS(sample_alone(table, at_rate(kNaN)), InputError);
  table.columns[0].values[3] = kInfinity;
  CHECK_THROWS_AS(sample_alone(table, at_rate(1)), InputError);
  table.columns[0].values.resize(3);
  CHECK_THROWS_AS(sample_alone(table, at_rate(1)), InputError);
}

}  // namespace
}  // namespace lariat::test

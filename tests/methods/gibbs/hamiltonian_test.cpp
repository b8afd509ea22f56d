#include "methods/gibbs/hamiltonian.hpp"

#include "support.hpp"

namespace lariat::test {
namespace {

// A good guide would hide a wrong acceptance rule, and so would the Gibbs sweep that follows the move.
TEST_CASE("Hamiltonian moves alone sample the posterior, however wrong their guide") {
  const double distortion = GENERATE(1.0, 0.3, 4.0);
  Result notes;
  const Posterior posterior = make_posterior(Design(random_problem(14, 1, 3, true).table(), {}, notes), std::nullopt);
  const ChainModel model(posterior);
  Guide guide = make_guide(posterior, model, {.rule = RateRule::fixed, .rate = 1});
  guide.curvatures *= distortion;
  guide.gram *= distortion;

  constexpr double kPrecision = 0.4;
  double mass = 0;
  Eigen::Array2d first = Eigen::Array2d::Zero(), second = first;
  for (Index k = 0; k < 300 * 300; ++k) {
    const Eigen::Array2d beta = Eigen::Array2d(static_cast<Index>(k / 300) - 150, k % 300 - 150) / 15;
    const Eigen::ArrayXd margins = posterior.rows * beta.matrix();
    const double height = std::exp(-kPrecision * square(beta[0]) / 2) / (1 + (-margins).exp()).prod();
    mass += height;
    first += height * beta;
    second += height * beta.square();
  }

  kernels::CpuDevice cpu;
  const kernels::ChainRows rows{2};
  Matrix state = Matrix::Zero(rows.count(), 8192);
  state.row(rows.precision(0)).setConstant(kPrecision);
  state.row(rows.stride()).setConstant(1);
  for (std::uint64_t sweep = 0; sweep < 30; ++sweep)
    move_hamiltonian(cpu, model, guide, {{}, panel_of(state), rows, model.penalized.data(), {1, 1}, sweep << 20}, 8192,
                     0);
  for (Index j = 0; j < 2; ++j) {
    const double mean = first[j] / mass, variance = second[j] / mass - square(mean);
    CHECK(state.row(j).mean() == Approx(mean).margin(4 * std::sqrt(variance / 8192)));
    CHECK((state.row(j).array() - mean).square().mean() == Approx(variance).epsilon(0.07));
  }
}

}  // namespace
}  // namespace lariat::test

// The transport's parts against closed forms and brute-force quadrature.
#include "base/algebra/special.hpp"
#include "methods/transport/chaos.hpp"
#include "methods/transport/ridge_basis.hpp"
#include "results/weights.hpp"
#include "runtime/tree_sum.hpp"
#include "solvers/ep/propagation.hpp"
#include "support.hpp"

namespace lariat::test {
namespace {

TEST_CASE("tilted moments agree with a fine grid") {
  const SiteRow site =
      GENERATE(SiteRow{SiteKind::laplace, 2, 0.3, 0.8, 0.7, -0.2},
               SiteRow{SiteKind::laplace, 1.4, 0.01, 1, 0.999, 0.05}, SiteRow{SiteKind::laplace, 0.5, -40, 1, 0, 0.5},
               SiteRow{SiteKind::scale, 1, 1.2, 0.5, 0.3, 0.4}, SiteRow{SiteKind::scale, 440, 1.4, 0.047, 0.5, 14.8},
               SiteRow{SiteKind::logistic, 1, 0.5, 1.1, 0.2, 0.4}, SiteRow{SiteKind::logistic, 1, 30, 25, 0.4, 0.3},
               SiteRow{SiteKind::logistic, 50, 2, 0.5, 0.6, 2}, SiteRow{SiteKind::logistic, 4, -1.3, 0.28, 0.05, 0.8});
  double mass = 0, first = 0, second = 0;
  for (int k = -400000; k < 400000; ++k) {
    const double t = (k + 0.5) * 5e-5, x = site.mean + site.sd * t;
    if (site.kind == SiteKind::scale && x <= 0) continue;
    const double energy = site.kind == SiteKind::laplace ? std::abs(x)
                          : site.kind == SiteKind::scale ? -std::log(x)
                                                         : std::log1p(std::exp(-x));
    const double height =
        5e-5 * std::exp(-(1 - site.precision) * t * t / 2 - site.score * t - site.strength * energy - kLogTwoPi / 2);
    mass += height;
    first += height * t;
    second += height * t * t;
  }
  const TiltedMoments moments = tilted_moments(site);
  CHECK(moments.log_mass == Approx(std::log(mass)).margin(1e-5));
  CHECK(moments.mean == Approx(first / mass).margin(1e-5));
  CHECK(moments.variance == Approx(second / mass - square(first / mass)).margin(1e-5));
}

TEST_CASE("the dense and the low-rank forms give the same Gaussian") {
  const bool binary = GENERATE(false, true);
  Result notes;
  const Design design(random_problem(12, 50, 4, binary).table(), {}, notes);
  const Posterior posterior = make_posterior(design, std::nullopt);
  const Approximation dense = Propagation(posterior, false)(3), low_rank = Propagation(posterior, true)(3);
  REQUIRE((dense.converged && low_rank.converged && low_rank.gaussian.low_rank && !dense.gaussian.low_rank));
  CHECK(low_rank.log_evidence == Approx(dense.log_evidence).margin(1e-3));
  for (Index s = 0; s < posterior.sites(); ++s) {
    CHECK(low_rank.gaussian.sites[s].mean == Approx(dense.gaussian.sites[s].mean).margin(1e-3));
    CHECK(low_rank.gaussian.sites[s].sd == Approx(dense.gaussian.sites[s].sd).epsilon(1e-3));
  }
}

TEST_CASE("the recurrences are those of the Hermite and the Laplace polynomials") {
  const Numbers hermite = recurrence_of(kernels::Law::normal, 8), laplace = recurrence_of(kernels::Law::laplace, 3);
  for (int k = 1; k <= 8; ++k) CHECK(hermite[k] == Approx(std::sqrt(k)));
  // With moments 1, 6 and 90: z^2 - 1 has variance 5, and z^3 - 6z has variance 54.
  CHECK(laplace[2] == Approx(std::sqrt(5)));
  CHECK(laplace[3] == Approx(std::sqrt(54.0 / 5)));
  CHECK(Chaos(kernels::Law::normal, 10, 3).size() == 286);
}

TEST_CASE("the certificate is the least slope of a one-dimensional map") {
  Expansion map = identity_expansion(Basis::ridge, 1, 1);
  map.ridge[3] = GENERATE(-0.4, -1.5);
  const double certificate = monotonicity_certificate(Matrix::Ones(1, 1), map);
  CHECK(certificate <= 1 + map.ridge[3]);
  CHECK(certificate == Approx(1 + map.ridge[3]).margin(1e-3));
}

TEST_CASE("Pareto k finds the shape of Pareto weights") {
  const double shape = GENERATE(0.2, 0.6, 1.0);
  Numbers logs;
  for (int i = 0; i < 50000; ++i) logs.push_back(-shape * std::log((i + 0.5) / 50000));
  CHECK(pareto_k(logs) == Approx(shape).margin(0.02));
}

TEST_CASE("the rejection bound leaves exactly the allowed excess") {
  const Eigen::ArrayXd weights = (0.5 * normal_matrix(5000, 1, GENERATE(1, 2, 3))).array().exp();
  CHECK((weights - rejection_bound({weights.begin(), weights.end()}, 1e-3)).max(0).mean() == Approx(1e-3));
}

TEST_CASE("a tree sum has the same bits however its blocks are split and ordered") {
  const Index blocks = GENERATE(1, 2, 13, 64, 100);
  const Matrix values = (20 * normal_matrix(blocks, 1, 9)).array().exp();
  TreeSum whole(blocks);
  for (Index block = 0; block < blocks; ++block) whole.add(block, {values(block)});
  const Numbers expected = whole.total();
  CHECK(expected[0] == Approx(values.sum()));
  for (Index cut = 0; cut <= blocks; ++cut) {
    TreeSum left(blocks), right(blocks);
    for (Index block = blocks - 1; block >= 0; --block) (block < cut ? left : right).add(block, {values(block)});
    left.merge(right.pack());
    REQUIRE(left.total() == expected);
  }
}

}  // namespace
}  // namespace lariat::test

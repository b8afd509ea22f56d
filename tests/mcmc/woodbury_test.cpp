#include "mcmc/updates.hpp"
#include "mcmc/warm_up.hpp"
#include "support.hpp"

namespace lariat::test {
namespace {

TEST_CASE("The draw through the rows has the normal equations' mean and covariance") {
  constexpr Index kRows = 6, kFlat = 2, kColumns = 9, kDraws = 20000;
  constexpr double kSigma = 0.7;
  const FloatMatrix x = normal_matrix(kColumns, kRows, 1).cast<float>();
  Model model{
      &likelihood_of(Family::gaussian),
      {normal_matrix(kRows, 1, 2).array(), Terms::LinSpaced(kRows, 0.5, 3), normal_matrix(kRows, 1, 3).array()}};
  model.set_terms(
      {flat_term(normal_matrix(kFlat, kRows, 4)),
       {std::shared_ptr<const ColumnBlocks>(dense_blocks(x)), make_shrinkage({.rule = RateRule::fixed, .rate = 1})}});
  const Terms variances = Terms::LinSpaced(kColumns, -6, 6).exp();

  Matrix design(kFlat + kColumns, kRows);
  design << model.flat(), x.cast<double>();
  const Matrix weighted = design * model.y.weight.matrix().asDiagonal();
  Matrix precision = weighted * design.transpose();
  precision.diagonal().tail(kColumns) += variances.inverse().matrix();
  const Matrix lower = cholesky_or_fail(precision, "the precision");
  const Vector mean = solve_cholesky(lower, Vector(weighted * (model.y.value - model.y.offset).matrix()));

  kernels::CpuDevice cpu;
  const Tuning tuning;
  ChainState state;
  state.point.coefficients.setZero(design.rows());
  state.point.prior.locals = variances;
  state.point.shape = kSigma;
  Chain chain(model, tuning, state, Generator(cpu, stream(1, Purpose::updates), 0));
  const auto update = woodbury_update(model, true);
  Matrix whitened(kDraws, design.rows());
  for (Index k = 0; k < kDraws; ++k) {
    (*update)({&chain, 1});
    whitened.row(k) = lower.transpose() * (state.point.coefficients - mean) / kSigma;
  }
  const double error = 1 / std::sqrt(kDraws);
  CHECK(whitened.colwise().mean().cwiseAbs().maxCoeff() < 4 * error);
  CHECK((gram(whitened) / kDraws - Matrix::Identity(design.rows(), design.rows())).cwiseAbs().maxCoeff() < 5.5 * error);
  CHECK((state.point.eta - model.y.offset - (design.transpose() * state.point.coefficients).array()).abs().maxCoeff() <
        1e-10);
}

}  // namespace
}  // namespace lariat::test

// With t = U p, the smooth part of the objective is p'Qp / 2 - (point - U' score) . p, where Q = 2I - U'
// diag(precision) U. So p = Q^-1 (point - U' score - U' s), and the sites' subgradients s solve a lasso with covariance
// P = U Q^-1 U'.
#include "methods/transport/lasso_step.hpp"

namespace lariat {
namespace {

kernels::LassoSolver kernel_for(Solver solver) { return static_cast<kernels::LassoSolver>(solver); }

}  // namespace

LassoStep::LassoStep(Device& device, const Gaussian& gaussian, Solver solver)
    : device_(device), d_(gaussian.dimension), solver_(kernel_for(solver)), sites_(device, gaussian.sites) {
  const Matrix& u = gaussian.directions;
  Vector precisions(d_), scores(d_), centres(d_);
  for (Index j = 0; j < d_; ++j) {
    const SiteRow& site = gaussian.sites[j];
    precisions[j] = site.precision;
    scores[j] = site.score;
    centres[j] = site.mean / site.sd;
  }
  const Matrix identity = Matrix::Identity(d_, d_);
  const Matrix factor =
      cholesky_or_fail(2 * identity - u.transpose() * precisions.asDiagonal() * u, "the lasso's matrix");
  const Matrix inverse = solve_cholesky(factor, identity), covariance = u * inverse * u.transpose();
  Matrix free(2 * d_, d_);
  free << inverse, u * inverse;
  Vector offsets = -free * (u.transpose() * scores);
  offsets.tail(d_) += centres;

  free_ = DeviceMatrix(device, free);
  offsets_ = DeviceMatrix(device, offsets);
  response_ = DeviceMatrix(device, -free.bottomRows(d_).transpose());
  covariance_ = DeviceMatrix(device, covariance);
  if (solver != Solver::lca) return;
  const Matrix precision = gram(factor.transpose() * invert_lower(u));
  precision_ = DeviceMatrix(device, precision);
  step_ = 1 / symmetric_eigenvalues(precision)[d_ - 1];
}

Index LassoStep::scratch_rows(Index dimension, Solver solver) {
  return kernels::lasso_scratch_rows(kernel_for(solver), dimension);
}

void LassoStep::operator()(const Panels& panels, Index width) const {
  const Panel centre = panels.work.from_row(d_);
  device_.multiply(panels.work, Write::assign, *free_, panels.point, width);
  device_.multiply(panels.work, Write::add, *offsets_, panels.ones, width);
  device_.run(kernels::SolveLassos{{},
                                   panels.dual,
                                   centre,
                                   panels.unsolved,
                                   panels.scratch,
                                   sites_.data(),
                                   *covariance_,
                                   *precision_,
                                   step_,
                                   solver_},
              1, width);
  device_.run(kernels::Copy{{}, panels.point, panels.work}, d_, width);
  device_.multiply(panels.point, Write::add, *response_, panels.dual, width);
}

}  // namespace lariat

// ADMM's lasso step: each training point's proximal step on the posterior's energy, in whitened coordinates.
#pragma once

#include "methods/transport/map.hpp"

namespace lariat {

class LassoStep {
 public:
  LassoStep(Device& device, const Gaussian& gaussian, Solver solver);

  static Index work_rows(Index dimension) { return 2 * dimension; }
  static Index scratch_rows(Index dimension, Solver solver);

  struct Panels {
    Panel point;     ///< Replaced by argmin energy(p) + |p - point|^2 / 2
    Panel dual;      ///< The warm start
    Panel ones;      ///< One row
    Panel unsolved;  ///< Set to 1 where the solver gave up
    Panel work, scratch;
  };
  void operator()(const Panels& panels, Index width) const;

 private:
  Device& device_;
  Index d_;
  kernels::LassoSolver solver_;
  Buffer<SiteRow> sites_;
  DeviceMatrix free_, offsets_, response_, covariance_, precision_;
  double step_ = 0;
};

}  // namespace lariat

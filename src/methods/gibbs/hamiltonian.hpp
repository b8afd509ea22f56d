// A Hamiltonian move of a logistic model's coefficients, given their prior precisions.
//
// A Polya-Gamma variate pins a well-classified row far more tightly than its likelihood does, so with rare events or
// nearly separated classes a Gibbs sweep alone barely moves. This move is scaled by the posterior's own spread.
#pragma once

#include "methods/gibbs/conditional.hpp"

namespace lariat {

/// A normal surrogate for each row's likelihood, exp(shift * m - curvature * m^2 / 2) at margin m. Any is valid.
/// Empty when there is to be no such move.
struct Guide {
  Vector curvatures, shifts;
  Matrix gram;  ///< X' diag(curvatures) X
};

void describe(Fields& fields, Guide& guide);

/// From expectation propagation, under the Laplace prior that is nearest to this one.
Guide make_guide(const Posterior& posterior, const ChainModel& model, const PriorSettings& prior);

/// Moves the first `chains` of a block. With a positive `adaptation` their strides also learn, as only warm-up may.
void move_hamiltonian(kernels::CpuDevice& cpu, const ChainModel& model, const Guide& guide,
                      const kernels::ChainStep& step, Index chains, double adaptation);

}  // namespace lariat

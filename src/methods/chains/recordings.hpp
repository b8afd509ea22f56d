// What is kept of a chain's states, in the data's units.
#pragma once

#include "mcmc/driver.hpp"
#include "methods/chains/problem.hpp"

namespace lariat {

// The problem must outlive each of these.

/// The result's parameters. With `shows_rate`, the Laplace prior's rate is among them.
Recording record_parameters(const ChainProblem& problem, bool shows_rate);
/// Only those of them that are not coefficients or intercepts.
Recording record_variances(const ChainProblem& problem, const Recording& parameters);
/// For each output that has them: every group term's coefficients.
Recording record_group_effects(const ChainProblem& problem);

}  // namespace lariat

// Hamiltonian Monte Carlo for a density that is near the standard normal. The normal's share of the motion is an exact
// rotation, so only the remainder needs integrating (Shahbaba, Lan, Johnson and Neal, 2014).
#pragma once

#include "mcmc/chain.hpp"

namespace lariat {

/// Returns the log density at a position, and sets its gradient.
using Density = std::function<double(const Vector& position, Vector& gradient)>;

/// Returns whether it moved the `position`, which is then where the density was last evaluated. In warm-up it tunes the
/// `step_size`.
/// The part that is followed exactly is a normal whose precisions are the squared `frequencies`, which are at most 1.
/// Steps are shorter by the `stiffness`, which may depend on anything but the position.
bool move_hamiltonian(Chain& chain, const Density& density, Vector& position, double& step_size,
                      const Terms& frequencies, double stiffness = 1);

}  // namespace lariat

// A bounded prior is a wall, and so is the likelihood of a level that has only zeros or is always censored. A
// trajectory would keep running into it. So it moves only across the directions that lead there, and each of those gets
// a slice.
#pragma once

#include "mcmc/algebra/block_design.hpp"
#include "mcmc/hamiltonian.hpp"

namespace lariat {

/// The linear functions of a block's coefficients that may have a wall, one to a row: each bounded coefficient, and the
/// etas of a few rows that the Gaussian with this `factor` holds loosely.
Matrix find_walls(const Model& model, const BlockDesign& design, const ArrowFactor& factor, const Terms& curvatures);

/// Moves a position that is about standard normal. `directions` has a row for each wall, and may be empty. The density
/// sets the gradient unless that is null.
void move_between_walls(Chain& chain, const std::function<double(const Vector&, Vector*)>& log_density,
                        const Matrix& directions, Vector& position, double& step_size);

}  // namespace lariat

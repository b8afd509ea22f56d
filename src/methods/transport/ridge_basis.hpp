// The map b + M z + sum_j u_j f_j(u_j . z), with M symmetric. The posterior has a kink across each direction u_j, and
// f_j is a sum of shifted tanh functions.
#pragma once

#include "methods/transport/basis.hpp"

namespace lariat {

std::unique_ptr<DeviceBasis> make_ridge_basis(Device& device, const Matrix& directions, BasisUse use);
std::unique_ptr<Consensus> make_ridge_consensus(const Matrix& directions, const Numbers& gram);

/// A lower bound on the Jacobian's eigenvalues at every point. The map is monotone when this is positive.
double monotonicity_certificate(const Matrix& directions, const Expansion& expansion);

}  // namespace lariat

// The paper's basis: every output is a combination of all the polynomials of a chaos.
#pragma once

#include "methods/transport/basis.hpp"

namespace lariat {

std::unique_ptr<DeviceBasis> make_polynomial_basis(Device& device, const Expansion& shape, BasisUse use);
std::unique_ptr<Consensus> make_polynomial_consensus(const Expansion& shape, const Numbers& gram);

}  // namespace lariat

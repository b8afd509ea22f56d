// The diagonal of a large matrix's inverse, over and over with other weights, as an iteration needs it.
#pragma once

#include "base/algebra/matrix.hpp"
#include "dense_algebra.hpp"

namespace lariat {

/// On any GPU that is lent, where the data then stay, or else on the host, where large ones are in single precision.
/// `base` may be empty, and `rows` may have none. The result must not outlive the loan.
std::unique_ptr<kernels::Leverages> hold_for_leverages(const Matrix& base, const Matrix& rows);

}  // namespace lariat

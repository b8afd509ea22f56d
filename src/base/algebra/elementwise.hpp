// Functions of whole arrays, in the widest SIMD that the processor has. Eigen's own are compiled for the narrowest.
#pragma once

#include "base/algebra/matrix.hpp"

namespace lariat {

/// Arguments beyond 700 either way count as 700.
Terms exp_of(Terms values);
/// Of positive, finite values.
Terms log_of(Terms values);
/// Of values from 1e-50 to 1e50, to within 1e-10.
Terms log_gamma_of(Terms values);

}  // namespace lariat

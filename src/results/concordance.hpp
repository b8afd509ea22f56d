#pragma once

#include "model/response.hpp"

namespace lariat {

/// Harrell's C: of the pairs in a stratum where one row's event came while the other was at risk, the weighted share in
/// which it had the higher risk. Ties in risk count half. NaN without such a pair.
double concordance(const Response& y, const Terms& risks);

}  // namespace lariat

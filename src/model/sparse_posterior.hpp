#pragma once

#include "model/posterior.hpp"

namespace lariat {

/// For chains on a sparse design whose family has sites. No dense matrix is made.
Posterior make_sparse_posterior(const Design& design, std::optional<double> sigma);

}  // namespace lariat

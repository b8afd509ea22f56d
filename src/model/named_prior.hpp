// The weak normal prior of the terms that a formula names, in a family without a noise level. Each direction in the
// span of their columns that moves eta by 1, in root mean square, has the same sd. So no recoding changes it.
#pragma once

#include "model/design.hpp"

namespace lariat {

inline constexpr double kNamedSd = 2.5;
/// A censored response needs it too, for a level that is never seen within its limits. This is in the response's sds.
inline constexpr double kCensoredNamedSd = 10;

/// The places among the active predictors of those that have it.
Indices with_named_prior(const Encoding& encoding);

/// The lower triangular root of the mean products of those columns, as they are scaled.
Matrix named_root(const Design& design);

/// The matrix R for which that prior is exp(-|R x|^2 / 2), where x has this size and begins with the coefficients.
Matrix named_precision_root(const Design& design, Index dimension);

/// The log of the factor that makes that a density.
double log_named_normaliser(const Design& design);

}  // namespace lariat

// The increasing map between the Laplace law of rate 1 and the standard normal, good to nine digits.
#pragma once

#include "base/algebra/matrix.hpp"

namespace lariat {

/// The regression of a Laplace variate on its normal score, which explains 96% of its variance.
inline constexpr double kLaplaceSlope = 1.38783;

Terms normal_scores_of_laplace(Terms values);
Terms laplace_of_normal_scores(Terms scores);

}  // namespace lariat

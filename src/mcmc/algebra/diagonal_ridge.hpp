// Ridge regression in coordinates that make it diagonal. Entry i of the response is a signal of variance
// sigma^2 scale variances[i] plus noise of variance sigma^2, so the signals integrate out.
#pragma once

#include "base/algebra/elementwise.hpp"

namespace lariat {

struct DiagonalRidge {
  Terms variances;
  double other_squares;  ///< What the rest of the model adds to the sum of squares

  /// The response's variances, in units of sigma^2.
  Terms spreads(double scale) const { return 1 + scale * variances; }
  double log_determinant(double scale) const { return log_of(spreads(scale)).sum(); }
  double sum_of_squares(const Terms& response, double scale) const {
    return other_squares + (response.square() / spreads(scale)).sum();
  }
  /// A signal's conditional mean is this share of its response, and its variance is this share of sigma^2.
  Terms shares(double scale) const { return variances / (1 / scale + variances); }
};

}  // namespace lariat

// Intervals that cover a fixed truth: each posterior draw is debiased as a lasso would be.
#pragma once

#include "methods/select/nodewise.hpp"

namespace lariat {

struct Debiased {
  Vector estimates, errors;
};

/// Some draws, one to a column, with a row for each of the model's columns.
struct ScoredDraws {
  Matrix coefficients;
  Matrix scores;     ///< The log likelihood's gradient, times any sigma^2
  double noise = 1;  ///< The variance of a score, for each unit of information
};

/// A family without a sigma has none to grow with its error. Its fit absorbs some of the noise, about the share that
/// its members are of the rows that are in any doubt, and as in HC3 errors the variance is raised for that.
inline double noise_without_sigma(double members, double doubtful_rows) {
  return 1 / square(std::max(0.5, 1 - members / doubtful_rows));
}

/// On this rank's threads.
Debiased debias(Context& context, ScoredDraws draws, const std::vector<NodeResidual>& residuals);

/// Benjamini and Hochberg's: the largest p-value that is a discovery, or -1 if there is none.
double discovery_threshold(Numbers p_values, double rate);

}  // namespace lariat

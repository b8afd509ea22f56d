// Noise that is correlated between neighbours, which a trend would take for signal.
#pragma once

#include "methods/trend/series.hpp"

namespace lariat {

/// The noise's correlation between neighbouring positions, or 0 unless there is clear evidence that it is positive.
double noise_autocorrelation(const Series& series);

/// How many such neighbours tell as much as one independent point.
inline double redundancy(double correlation) { return (1 + correlation) / (1 - correlation); }

/// The length of a run of neighbours that is nearly independent of the next.
Index run_length(double correlation, Index points);

}  // namespace lariat

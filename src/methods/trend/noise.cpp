#include "methods/trend/noise.hpp"

namespace lariat {
namespace {

// The mean size of a second difference at this lag, without the largest tenth, which jumps and outliers make.
double roughness(const Observations& data, Index lag) {
  const Index count = data.y.size() - 2 * lag;
  const auto at = [&](const Vector& values, Index k) { return values.segment(k * lag, count).array(); };
  Vector sizes = (at(data.y, 0) - 2 * at(data.y, 1) + at(data.y, 2)).abs() /
                 (1 / at(data.weights, 0) + 4 / at(data.weights, 1) + 1 / at(data.weights, 2)).sqrt();
  std::nth_element(sizes.begin(), sizes.begin() + count * 9 / 10, sizes.end());
  return sizes.head(count * 9 / 10).mean();
}

// At twice the lag, independent noise is as rough, a random walk 1.41 times as rough, and a smooth curve 4 times.
bool looks_correlated(const Observations& data) {
  const double log_ratio = std::log(roughness(data, 2) / roughness(data, 1)), error = 1.3 / std::sqrt(data.y.size());
  return log_ratio > 2.4 * error && log_ratio < std::log(2.0) + error;
}

// Taking `correlation` times the previous value from each leaves a smooth curve with independent noise.
double log_evidence(const Differences& d, const Observations& data, Range used, double correlation) {
  const Vector whitened =
      data.y.segment(used.first, used.size()) - correlation * data.y.segment(used.first - 1, used.size());
  const Observations own{whitened, data.weights.segment(used.first, used.size()), static_cast<double>(used.size()), 0};
  return NormalTrend(d, own).best_scale().value;
}

}  // namespace

// A wiggly curve passes the first test, and one with jumps the second, but only correlated noise passes both.
double noise_autocorrelation(const Series& series) {
  constexpr Index kFewest = 30, kMost = 20000;
  constexpr double kClearGain = 3, kMostCorrelation = 0.95;
  const Observations data = series.observations();
  const Index points = data.y.size(), count = std::min(points - 1, kMost);
  if (points < kFewest || !looks_correlated(data)) return 0;
  const Range used{(points - count + 1) / 2, (points - count + 1) / 2 + count};
  const Differences d(series.positions.segment(used.first, count), 2);
  const auto evidence = [&](double correlation) { return log_evidence(d, data, used, correlation); };
  const Peak best = find_peak(evidence, 0, kMostCorrelation, 6, 4);
  return best.value > evidence(0) + kClearGain && best.place > 0.1 ? best.place : 0;
}

Index run_length(double correlation, Index points) {
  return correlation == 0 ? 1 : std::clamp<Index>(std::lround(3 * redundancy(correlation)), 2, points / 10);
}

}  // namespace lariat

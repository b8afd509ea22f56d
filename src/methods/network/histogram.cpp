#include "methods/network/histogram.hpp"

#include "base/algebra/special.hpp"

namespace lariat {
namespace {

using Edges = std::array<double, Histogram::kBins - 1>;

template <class Map>
Edges edges_by(Map map) {
  Edges edges{};
  for (int k = 0; k < std::ssize(edges); ++k) edges[k] = map(1.05 * std::sinh(0.275 * (k - 11)));
  return edges;
}

const Edges& edge_logits() {
  static const Edges logits = edges_by([](double value) { return value; });
  return logits;
}

}  // namespace

const Edges& Histogram::edges() {
  static const Edges chances = edges_by(logistic);
  return chances;
}

void Histogram::operator+=(const Histogram& other) {
  for (Index bin = 0; bin < kBins; ++bin) counts[bin] += other.counts[bin];
}

// Within a bin the logit is taken to be normal, with the shares that were counted at its two edges.
double Histogram::quantile(double share) const {
  const double total = std::accumulate(counts.begin(), counts.end(), 0.0), wanted = share * total;
  Index bin = 0;
  double below = 0;
  for (; bin + 1 < kBins && below + counts[bin] < wanted; ++bin) below += counts[bin];
  const double part = (wanted - below) / counts[bin];
  if (bin == 0) return part * edges().front();
  if (bin + 1 == kBins) return std::lerp(edges().back(), 1.0, part);
  const auto score = [&](double count) { return normal_quantile((count + 0.5) / (total + 1)); };
  const double low = score(below), high = score(below + counts[bin]);
  return logistic(std::lerp(edge_logits()[bin - 1], edge_logits()[bin], (score(wanted) - low) / (high - low)));
}

}  // namespace lariat

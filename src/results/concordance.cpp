#include "results/concordance.hpp"

namespace lariat {
namespace {

// Weights by rank, in a Fenwick tree.
struct RankedWeights {
  Numbers sums;

  void add(Index rank, double weight) {
    for (Index k = rank + 1; k < std::ssize(sums); k += k & -k) sums[k] += weight;
  }
  double below(Index rank) const {
    double total = 0;
    for (Index k = rank; k > 0; k -= k & -k) total += sums[k];
    return total;
  }
};

}  // namespace

double concordance(const Response& y, const Terms& risks) {
  Terms sorted = risks;
  std::ranges::sort(sorted);
  const auto rank_of = [&](Index i) {
    return std::lower_bound(sorted.begin(), sorted.end(), risks[i]) - sorted.begin();
  };
  RankedWeights later;
  double right = 0, pairs = 0;
  for (Index run = 0, first = 0; run < std::ssize(y.risks.ends); first = y.risks.ends[run++]) {
    if (y.risks.opens_stratum[run] > 0) later.sums.assign(y.size() + 1, 0);
    for (const Index i : y.risks.leaving(run)) later.add(rank_of(i), -y.weight[i]);
    const auto tied = std::span(y.risks.order).subspan(first, y.risks.ends[run] - first);
    for (const Index i : tied) later.add(rank_of(i), y.weight[i] * (1 - y.value[i]));
    for (const Index i : tied) {
      right += y.weight[i] * y.value[i] * (later.below(rank_of(i)) + later.below(rank_of(i) + 1)) / 2;
      pairs += y.weight[i] * y.value[i] * later.below(y.size());
    }
    for (const Index i : tied) later.add(rank_of(i), y.weight[i] * y.value[i]);
  }
  return right / pairs;
}

}  // namespace lariat

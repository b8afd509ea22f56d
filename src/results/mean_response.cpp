#include "results/mean_response.hpp"

namespace lariat {
namespace {

// A block's values for every draw stay in the cache. The runs are added in order, so that threads change no bit.
Matrix weighted_mean(Team& team, const Outcome& outcome, const Indices& chosen, const Vector& weights) {
  constexpr Index kRun = 512, kBlock = 8;
  const std::vector<Range> runs = in_blocks({0, std::ssize(chosen)}, kRun);
  const Matrix first = outcome({chosen[0]}), zeros = Matrix::Zero(first.rows(), first.cols());
  std::vector<Matrix> sums(runs.size(), zeros);
  team.for_each({0, std::ssize(runs)}, [&](Index run, int /*thread*/) {
    for (const Range own : in_blocks(runs[run], kBlock)) {
      const Matrix expected = outcome({chosen.begin() + own.first, chosen.begin() + own.last});
      for (Index k = 0; k < zeros.cols(); ++k)
        sums[run].col(k) += expected.middleCols(k * own.size(), own.size()) * weights.segment(own.first, own.size());
    }
  });
  return std::accumulate(sums.begin(), sums.end(), zeros) / weights.sum();
}

// In proportion to the weights. Steps of the golden section fall evenly on rows in any order or pattern.
Indices sample_by_weight(const Vector& weights) {
  Numbers ends(weights.size());
  std::partial_sum(weights.begin(), weights.end(), ends.begin());
  Indices chosen;
  for (Index k = 1; k <= kMostAveragedRows; ++k) {
    const double share = std::fmod(static_cast<double>(k) * std::numbers::phi, 1.0);
    chosen.push_back(std::ranges::upper_bound(ends, share * ends.back()) - ends.begin());
  }
  return chosen;
}

}  // namespace

Matrix mean_response(Team& team, const Outcome& outcome, const Outcome& few_draws, const Vector& weights) {
  const Indices all = where(weights.size(), [&](Index i) { return weights[i] > 0; });
  if (std::ssize(all) <= kMostAveragedRows) return weighted_mean(team, outcome, all, weights(all));
  const Indices some = sample_by_weight(weights);
  const Vector equal = Vector::Ones(kMostAveragedRows);
  const Matrix errors = weighted_mean(team, few_draws, some, equal) - weighted_mean(team, few_draws, all, weights(all));
  return weighted_mean(team, outcome, some, equal).rowwise() - errors.colwise().mean();
}

}  // namespace lariat

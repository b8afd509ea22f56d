#include "results/mean_response.hpp"

namespace lariat {
namespace {

Matrix weighted_mean(const Predictor& predictor, const ModelRows& rows, const Indices& chosen, const Vector& weights) {
  constexpr Index kBlock = 128;
  Matrix sums = Matrix::Zero(predictor.draws(), predictor.encoding().predictions());
  for (const Range own : in_blocks({0, std::ssize(chosen)}, kBlock)) {
    const Matrix expected =
        predictor.expectations(predictor.etas(rows, {chosen.begin() + own.first, chosen.begin() + own.last}));
    for (Index k = 0; k < sums.cols(); ++k)
      sums.col(k) += expected.middleCols(k * own.size(), own.size()) * weights.segment(own.first, own.size());
  }
  return sums / weights.sum();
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

Matrix mean_response(const Predictor& predictor, const Predictor& few_draws, const ModelRows& rows,
                     const Vector& weights) {
  const Indices all = where(weights.size(), [&](Index i) { return weights[i] > 0; });
  if (std::ssize(all) <= kMostAveragedRows) return weighted_mean(predictor, rows, all, weights(all));
  const Indices some = sample_by_weight(weights);
  const Vector equal = Vector::Ones(kMostAveragedRows);
  const Matrix errors = weighted_mean(few_draws, rows, some, equal) - weighted_mean(few_draws, rows, all, weights(all));
  return weighted_mean(predictor, rows, some, equal).rowwise() - errors.colwise().mean();
}

}  // namespace lariat

#include "results/weights.hpp"

#include <cmath>

namespace lariat {
namespace {

// Zhang and Stephens's (2009) posterior mean, for exceedances in ascending order.
double pareto_shape(const Numbers& tail) {
  const auto n = static_cast<double>(tail.size());
  const auto shape_at = [&](double theta) {
    double sum = 0;
    for (const double value : tail) sum += std::log1p(-theta * value);
    return sum / n;
  };
  const int points = 30 + static_cast<int>(std::sqrt(n));
  const double quartile = tail[std::lround(n / 4) - 1];
  if (!(quartile > 0)) return kNaN;
  Numbers thetas, scores;
  for (int j = 1; j <= points; ++j) {
    const double theta = 1 / tail.back() + (1 - std::sqrt(points / (j - 0.5))) / (3 * quartile),
                 shape = shape_at(theta);
    thetas.push_back(theta);
    scores.push_back(n * (std::log(-theta / shape) - shape - 1));
  }
  const double best = std::ranges::max(scores);
  double total = 0, mean = 0;
  for (int j = 0; j < points; ++j) {
    total += std::exp(scores[j] - best);
    mean += std::exp(scores[j] - best) * thetas[j];
  }
  return (n * shape_at(mean / total) + 5) / (n + 10);  // Shrunk a little towards 0.5, as in the paper
}

}  // namespace

double pareto_k(Numbers log_weights) {
  const auto count = static_cast<double>(log_weights.size());
  const auto size = static_cast<Index>(std::ceil(std::min(count / 5, 3 * std::sqrt(count))));
  if (size < 5) return kNaN;
  const auto cut = log_weights.end() - size - 1;
  std::nth_element(log_weights.begin(), cut, log_weights.end());
  Numbers tail(cut + 1, log_weights.end());
  std::ranges::sort(tail);
  const double largest = tail.back();
  for (double& value : tail) value = std::exp(value - largest) - std::exp(*cut - largest);
  return pareto_shape(tail);
}

double pareto_k_limit(double count) { return std::min(1 - 1 / std::log10(count), 0.7); }

void WeightTally::add(double weight, double bound) {
  count += 1;
  sum += weight;
  sum_of_squares += weight * weight;
  excess += std::max(weight - bound, 0.0);
  if (first_logs.size() < 100000) first_logs.push_back(std::log(weight));
}

void describe(Fields& fields, WeightTally& tally) {
  fields("count", tally.count);
  fields("sum", tally.sum);
  fields("sum_of_squares", tally.sum_of_squares);
  fields("excess", tally.excess);
  fields("first_logs", tally.first_logs);
}

double rejection_bound(Numbers weights, double allowed) {
  std::ranges::sort(weights, std::greater());
  double above = -allowed * static_cast<double>(weights.size()), bound = 0;
  for (std::size_t k = 0; k < weights.size(); ++k) {
    above += weights[k];
    bound = above / static_cast<double>(k + 1);
    if (k + 1 < weights.size() && bound >= weights[k + 1]) break;
  }
  return bound;
}

}  // namespace lariat

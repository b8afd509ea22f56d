#include "results/marginal.hpp"

#include <bit>

#include "base/matrix.hpp"
#include "base/special.hpp"
#include "cpu/cpu_device.hpp"
#include "results/mixing.hpp"

namespace lariat {
namespace {

// Bits that order as the numbers do.
std::uint64_t ordered_bits(double value) {
  const auto bits = std::bit_cast<std::uint64_t>(value + 0.0);
  return value < 0 ? ~bits : bits | std::uint64_t{1} << 63;
}

// Sorts the draws, and leaves each one's original place in `order`. A key is a draw's leading bits with its place in
// the rest, so one vectorised sort does nearly everything. A second one gives the values without a scattered read.
void sort_with_places(Summarizer::Workspace& work) {
  Numbers& draws = work.draws;
  auto& order = work.order;
  const std::uint64_t mask = std::bit_ceil(draws.size()) - 1;
  order.resize(draws.size());
  for (std::size_t i = 0; i < draws.size(); ++i) order[i] = (ordered_bits(draws[i]) & ~mask) | i;
  kernels::sort_keys(order);
  const auto by_value = [&](std::uint64_t a, std::uint64_t b) { return draws[a] < draws[b]; };
  for (auto first = order.begin(), last = first; first != order.end(); first = last) {
    const std::uint64_t leading = *first & ~mask;
    for (; last != order.end() && (*last & ~mask) == leading; ++last) *last &= mask;
    if (last - first > 1 && !std::is_sorted(first, last, by_value)) std::sort(first, last, by_value);
  }
  kernels::sort_keys(draws);
}

// Scores are scattered over more memory than the cache holds, so ask for each place well before it is written.
void prefetch(Summarizer::Workspace& work, Index rank) {
  __builtin_prefetch(&work.series[work.order[std::clamp<Index>(rank, 0, std::ssize(work.order) - 1)]], 1);
}

float blom_score(double rank, Index count) {
  return static_cast<float>(normal_quantile((rank + 0.625) / (static_cast<double>(count) + 0.25)));
}

}  // namespace

double quantile_of_sorted(std::span<const double> sorted, double probability) {
  const double position = probability * static_cast<double>(sorted.size() - 1);
  const auto below = static_cast<std::size_t>(position), above = std::min(below + 1, sorted.size() - 1);
  return sorted[below] + (position - static_cast<double>(below)) * (sorted[above] - sorted[below]);
}

Summarizer::Summarizer(Index count, Index chains, const OutputSettings& output)
    : count_(count), chains_(chains), level_(output.level), quantile_(output.quantile), scores_((count + 1) / 2) {
  for (Index rank = 0; rank < std::ssize(scores_); ++rank) scores_[rank] = blom_score(static_cast<double>(rank), count);
}

// Tied draws share the score of their mean rank.
float Summarizer::score(Index first, Index last) const {
  if ((last - first) % 2 == 0) return blom_score(static_cast<double>(first + last - 1) / 2, count_);
  return single_score((first + last) / 2);
}

void Summarizer::score_ranks(Workspace& work) const {
  for (Index first = 0, last = 0; first < count_; first = last) {
    while (++last < count_ && work.draws[last] == work.draws[first]) {
    }
    prefetch(work, first + 64);
    const float value = last == first + 1 ? single_score(first) : score(first, last);
    for (Index i = first; i < last; ++i) work.series[work.order[i]] = value;
  }
}

// Distances from the median come in order by walking outwards from it.
void Summarizer::score_folded_ranks(Workspace& work, double median) const {
  const auto below = [&](Index i) { return i > 0 ? median - work.draws[i - 1] : kInfinity; };
  const auto above = [&](Index i) { return i < count_ ? work.draws[i] - median : kInfinity; };
  for (Index low = count_ / 2, high = low; high - low < count_;) {
    const Index old_low = low, old_high = high;
    const double down = below(low), up = above(high), distance = std::min(down, up);
    // Without a tie, pick the side by arithmetic: a branch would be guessed wrong half the time.
    if (std::min(std::max(down, up), std::min(below(low - 1), above(high + 1))) > distance) {
      const Index is_down = down < up ? 1 : 0;
      work.series[work.order[high - is_down * (high - low + 1)]] = single_score(high - low);
      prefetch(work, high + 32 - is_down * (high - low + 65));
      low -= is_down;
      high += 1 - is_down;
      continue;
    }
    while (below(low) == distance) --low;
    while (above(high) == distance) ++high;
    const float value = score(old_high - old_low, high - low);
    for (Index i = low; i < old_low; ++i) work.series[work.order[i]] = value;
    for (Index i = old_high; i < high; ++i) work.series[work.order[i]] = value;
  }
}

// Of the indicator of draws at or below `cut`. Its complement has the same ESS, so only the smaller side is marked.
double Summarizer::tail_ess(Workspace& work, double cut) const {
  const Index edge = std::ranges::upper_bound(work.draws, cut) - work.draws.begin();
  const Range marked = 2 * edge < count_ ? Range{0, edge} : Range{edge, count_};
  std::ranges::fill(work.series, 0.0F);
  for (Index i = marked.first; i < marked.last; ++i) work.series[work.order[i]] = 1;
  return SplitChains(work.series, chains_).ess();
}

Values Summarizer::operator()(Workspace& work) const {
  const auto draws = as_vector(work.draws).array();
  const auto n = static_cast<double>(count_);
  const double mean = draws[0] + (draws - draws[0]).mean(), reach = (draws - mean).abs().maxCoeff();
  if (!std::isfinite(mean)) return {{"mean", kNaN}, {"sd", kNaN}, {"lower", kNaN}, {"median", kNaN}, {"upper", kNaN}};
  const double sd = reach > 0 ? reach * std::sqrt(((draws - mean) * (1 / reach)).square().sum() / (n - 1)) : 0;
  work.series.resize(count_);
  Eigen::Map<Eigen::ArrayXf>(work.series.data(), count_) = ((draws - mean) * (sd > 0 ? 1 / sd : 0)).cast<float>();
  const double mean_ess = SplitChains(work.series, chains_).ess();

  sort_with_places(work);
  const auto quantile = [&](double probability) { return quantile_of_sorted(work.draws, probability); };
  score_ranks(work);
  const SplitChains bulk(work.series, chains_);
  const double bulk_ess = bulk.ess(), bulk_r_hat = bulk.r_hat();
  score_folded_ranks(work, quantile(0.5));
  const double r_hat = std::max(bulk_r_hat, SplitChains(work.series, chains_).r_hat());
  const auto positive = static_cast<double>(work.draws.end() - std::ranges::upper_bound(work.draws, 0.0));

  Values row{{"mean", mean},
             {"sd", sd},
             {"lower", quantile((1 - level_) / 2)},
             {"median", quantile(0.5)},
             {"upper", quantile((1 + level_) / 2)},
             {"p_positive", positive / n},
             {"ess_bulk", bulk_ess},
             {"ess_tail", std::min(tail_ess(work, quantile(0.05)), tail_ess(work, quantile(0.95)))},
             {"r_hat", r_hat},
             {"mcse", sd / std::sqrt(mean_ess)}};
  if (quantile_) row.set("quantile", quantile(*quantile_));
  return row;
}

double area_under_curve(const Numbers& events, Numbers others) {
  std::ranges::sort(others);
  double wins = 0;
  for (const double score : events) {
    const auto [first, last] = std::equal_range(others.begin(), others.end(), score);
    wins += static_cast<double>((first - others.begin()) + (last - others.begin())) / 2;
  }
  return wins / static_cast<double>(events.size()) / static_cast<double>(others.size());
}

}  // namespace lariat

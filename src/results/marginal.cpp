#include "results/marginal.hpp"

#include "base/matrix.hpp"

#include <array>
#include <bit>

#include "base/matrix.hpp"
#include "base/special.hpp"
#include "cpu/cpu_device.hpp"
#include "results/binned_ranks.hpp"
#include "results/mixing.hpp"

namespace lariat {
namespace {

// Beyond this many draws, sorting them costs more than drawing them did.
constexpr Index kMostSorted = 50'000;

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
    : count_(count),
      chains_(chains),
      probabilities_{0.05, 0.95, 0.5, (1 - output.level) / 2, (1 + output.level) / 2},
      scores_(count > kMostSorted ? 0 : (count + 1) / 2) {
  if (output.quantile) probabilities_.push_back(*output.quantile);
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

Summarizer::Ranked Summarizer::rank_by_sorting(Workspace& work) const {
  sort_with_places(work);
  Numbers quantiles;
  for (const double probability : probabilities_) quantiles.push_back(quantile_of_sorted(work.draws, probability));
  score_ranks(work);
  const SplitChains bulk(work.series, chains_);
  const double bulk_ess = bulk.ess(), bulk_r_hat = bulk.r_hat();
  score_folded_ranks(work, quantiles[2]);
  const double r_hat = std::max(bulk_r_hat, SplitChains(work.series, chains_).r_hat());
  return {quantiles, static_cast<double>(work.draws.end() - std::ranges::upper_bound(work.draws, 0.0)), bulk_ess,
          std::min(tail_ess(work, quantiles[0]), tail_ess(work, quantiles[1])), r_hat};
}

// The quantiles are exact. Only the diagnostics see the bins, whose draws count as tied.
Summarizer::Ranked Summarizer::rank_by_bins(Workspace& work, double sd) const {
  Numbers some = numbers_of(as_vector(work.draws)(Eigen::seq(0, Eigen::indexing::last, count_ / 1000)));
  kernels::sort_keys(some);
  const double quartiles = quantile_of_sorted(some, 0.75) - quantile_of_sorted(some, 0.25),
               spread = quartiles > 1e-300 ? quartiles : std::max(sd, 1e-300);
  const auto score_of = [&](Range ranks) {
    return blom_score(static_cast<double>(ranks.first + ranks.last - 1) / 2, count_);
  };
  const BinnedRanks plain(work.draws, quantile_of_sorted(some, 0.5), spread, false, work.bins);
  Indices ranks;
  Numbers quantiles;
  for (const double probability : probabilities_) {
    const auto below = static_cast<Index>(probability * static_cast<double>(count_ - 1));
    ranks.insert(ranks.end(), {below, std::min(below + 1, count_ - 1)});
  }
  const Numbers pairs = plain.values_at(ranks);
  for (std::size_t k = 0; k < probabilities_.size(); ++k) {
    const double share = probabilities_[k] * static_cast<double>(count_ - 1) - static_cast<double>(ranks[2 * k]);
    quantiles.push_back(quantile_of_sorted(std::span(pairs).subspan(2 * k, 2), share));
  }
  plain.score(score_of, work.series);
  const SplitChains bulk(work.series, chains_);
  const double bulk_ess = bulk.ess(), bulk_r_hat = bulk.r_hat();
  BinnedRanks(work.draws, quantiles[2], spread, true, work.bins).score(score_of, work.series);
  const double r_hat = std::max(bulk_r_hat, SplitChains(work.series, chains_).r_hat());
  const auto ess_beyond = [&](double cut, bool above) {
    for (Index i = 0; i < count_; ++i) work.series[i] = static_cast<float>((work.draws[i] > cut) == above);
    return SplitChains(work.series, chains_).ess();
  };
  return {quantiles, static_cast<double>((as_vector(work.draws).array() > 0).count()), bulk_ess,
          std::min(ess_beyond(quantiles[0], false), ess_beyond(quantiles[1], true)), r_hat};
}

Numbers Summarizer::numbers(Workspace& work) const {
  const auto draws = as_vector(work.draws).array();
  const auto n = static_cast<double>(count_);
  const double mean = draws[0] + (draws - draws[0]).mean(), reach = (draws - mean).abs().maxCoeff();
  if (!std::isfinite(mean)) return Numbers(5, kNaN);
  const double sd = reach > 0 ? reach * std::sqrt(((draws - mean) * (1 / reach)).square().sum() / (n - 1)) : 0;
  work.series.resize(count_);
  Eigen::Map<Eigen::ArrayXf>(work.series.data(), count_) = ((draws - mean) * (sd > 0 ? 1 / sd : 0)).cast<float>();
  const double mean_ess = SplitChains(work.series, chains_).ess();
  const Ranked ranked = count_ > kMostSorted ? rank_by_bins(work, sd) : rank_by_sorting(work);
  const Numbers& quantiles = ranked.quantiles;
  Numbers all{mean,
              sd,
              quantiles[3],
              quantiles[2],
              quantiles[4],
              ranked.positive / n,
              ranked.bulk_ess,
              ranked.tail_ess,
              ranked.r_hat,
              sd / std::sqrt(mean_ess)};
  all.insert(all.end(), quantiles.begin() + 5, quantiles.end());
  return all;
}

Values Summarizer::named(const Numbers& numbers) {
  constexpr std::array kKeys{"mean",     "sd",       "lower", "median", "upper",   "p_positive",
                             "ess_bulk", "ess_tail", "r_hat", "mcse",   "quantile"};
  Values row;
  for (std::size_t k = 0; k < numbers.size(); ++k) row.set(kKeys.at(k), numbers[k]);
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

Values spread_of_draws(Numbers draws, double level) {
  const double mean = as_vector(draws).mean(), sd = std::sqrt((as_vector(draws).array() - mean).square().mean());
  kernels::sort_keys(draws);
  return {{"mean", mean},
          {"sd", sd},
          {"lower", quantile_of_sorted(draws, (1 - level) / 2)},
          {"upper", quantile_of_sorted(draws, (1 + level) / 2)}};
}

}  // namespace lariat

#include "results/marginal.hpp"

#include <array>
#include <bit>

#include "base/algebra/matrix.hpp"
#include "base/algebra/special.hpp"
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

struct Moments {
  double mean, sd, positive;
};

// Leaves the standardised draws in `series`. The first pass goes in runs that stay in the cache.
Moments standardise(const Numbers& draws, std::vector<float>& series) {
  const auto part = [&](Range run) { return Eigen::Map<const Terms>(&draws[run.first], run.size()); };
  const auto n = static_cast<double>(draws.size());
  double sum = 0, low = draws[0], high = draws[0], positive = 0;
  for (const Range run : in_blocks({0, std::ssize(draws)}, 2048)) {
    sum += (part(run) - draws[0]).sum();
    const double least = part(run).minCoeff(), most = part(run).maxCoeff();
    positive += static_cast<double>(least > 0 ? run.size() : most > 0 ? (part(run) > 0).count() : 0);
    low = std::min(low, least);
    high = std::max(high, most);
  }
  const double mean = draws[0] + sum / n, reach = std::max(high - mean, mean - low);
  const auto centred = as_vector(draws).array() - mean;
  const double sd = reach > 0 ? reach * std::sqrt((centred * (1 / reach)).square().sum() / (n - 1)) : 0;
  series.resize(draws.size());
  std::ranges::transform(draws, series.begin(), [mean, inverse = sd > 0 ? 1 / sd : 0](double draw) {
    return static_cast<float>((draw - mean) * inverse);
  });
  return {mean, sd, positive / n};
}

}  // namespace

double quantile_of_sorted(std::span<const double> sorted, double probability) {
  const double position = probability * static_cast<double>(sorted.size() - 1);
  const auto below = static_cast<std::size_t>(position), above = std::min(below + 1, sorted.size() - 1);
  return sorted[below] + (position - static_cast<double>(below)) * (sorted[above] - sorted[below]);
}

Summarizer::Summarizer(Index count, Index chains, const OutputSettings& output)
    : count_(count), chains_(chains), probabilities_{0.05, 0.95, 0.5, (1 - output.level) / 2, (1 + output.level) / 2} {
  if (output.quantile) probabilities_.push_back(*output.quantile);
  scores_.resize(count > kMostSorted ? 0 : 2 * count);
  for (Index k = 0; 2 * k < std::ssize(scores_); ++k) {
    scores_[k] = static_cast<float>(normal_quantile(blom_share(static_cast<double>(k) / 2, count)));
    scores_[2 * count - 2 - k] = -scores_[k];
  }
}

void Summarizer::score_ranks(Workspace& work) const {
  for (Index first = 0, last = 0; first < count_; first = last) {
    while (++last < count_ && work.draws[last] == work.draws[first]) {
    }
    prefetch(work, first + 64);
    const float value = score(first, last);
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
  return {quantiles, bulk_ess, std::min(tail_ess(work, quantiles[0]), tail_ess(work, quantiles[1])), r_hat};
}

// The quantiles are exact. Only the diagnostics see the bins, whose draws count as tied.
Summarizer::Ranked Summarizer::rank_by_bins(Workspace& work, double sd) const {
  Numbers some = numbers_of(as_vector(work.draws)(Eigen::seq(0, Eigen::indexing::last, count_ / 1000)));
  kernels::sort_keys(some);
  const double quartiles = quantile_of_sorted(some, 0.75) - quantile_of_sorted(some, 0.25),
               spread = quartiles > 1e-300 ? quartiles : std::max(sd, 1e-300);
  BinnedRanks bins(work.draws, quantile_of_sorted(some, 0.5), spread, work.bins);
  Indices ranks;
  Numbers quantiles;
  for (const double probability : probabilities_) {
    const auto below = static_cast<Index>(probability * static_cast<double>(count_ - 1));
    ranks.insert(ranks.end(), {below, std::min(below + 1, count_ - 1)});
  }
  const Numbers pairs = bins.values_at(ranks);
  for (std::size_t k = 0; k < probabilities_.size(); ++k) {
    const double share = probabilities_[k] * static_cast<double>(count_ - 1) - static_cast<double>(ranks[2 * k]);
    quantiles.push_back(quantile_of_sorted(std::span(pairs).subspan(2 * k, 2), share));
  }
  bins.score_ranks(work.series);
  const SplitChains bulk(work.series, chains_);
  const double bulk_ess = bulk.ess(), bulk_r_hat = bulk.r_hat();
  bins.score_folded_ranks(quantiles[2], work.series);
  const double r_hat = std::max(bulk_r_hat, SplitChains(work.series, chains_).r_hat());
  const auto ess_above = [&](double cut) {
    bins.mark_above(cut, work.series);
    return SplitChains(work.series, chains_).ess();
  };
  return {quantiles, bulk_ess, std::min(ess_above(quantiles[0]), ess_above(quantiles[1])), r_hat};
}

Numbers Summarizer::numbers(Workspace& work) const {
  const auto [mean, sd, positive] = standardise(work.draws, work.series);
  if (!std::isfinite(mean)) return Numbers(5, kNaN);
  const double mean_ess = SplitChains(work.series, chains_).ess();
  const Ranked ranked = count_ > kMostSorted ? rank_by_bins(work, sd) : rank_by_sorting(work);
  const Numbers& quantiles = ranked.quantiles;
  Numbers all{mean,
              sd,
              quantiles[3],
              quantiles[2],
              quantiles[4],
              positive,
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

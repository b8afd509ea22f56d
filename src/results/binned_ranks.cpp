#include "results/binned_ranks.hpp"

#include <bit>
#include <numeric>

#include "base/algebra/elementwise.hpp"
#include "base/algebra/laplace_scores.hpp"
#include "cpu/cpu_device.hpp"

namespace lariat {
namespace {

// A key is a float's sign, exponent and first 9 bits, from 2^-16 to 2^16.
constexpr std::int32_t kSideBins = 32 * 512, kDroppedBits = 14, kLeastBin = (127 - 16) * 512;

double middle_of(Index key) {
  const auto size = static_cast<std::int32_t>(key < kSideBins ? kSideBins - 1 - key : key - kSideBins);
  const auto middle = std::bit_cast<float>((size + kLeastBin) << kDroppedBits | 1 << (kDroppedBits - 1));
  return key < kSideBins ? -middle : middle;
}

// By way of the Laplace law, whose quantile is a logarithm and whose normal scores are tabulated.
Terms blom_scores(const Terms& ranks, Index count) {
  const Terms shares = ranks.unaryExpr([count](double rank) { return blom_share(rank, count); });
  return normal_scores_of_laplace((0.5 - shares).sign() * log_of(2 * shares.min(1 - shares)));
}

}  // namespace

// Adding zero makes a negative zero positive, so that equal draws share a bin.
inline std::uint16_t BinnedRanks::key_of(double draw) const {
  const auto bits = std::bit_cast<std::int32_t>(static_cast<float>((draw - centre_) * inverse_spread_ + 0.0));
  const std::int32_t size = std::clamp(((bits & 0x7FFFFFFF) >> kDroppedBits) - kLeastBin, 0, kSideBins - 1);
  return static_cast<std::uint16_t>(kSideBins + (size ^ (bits >> 31)));
}

// The keys have a loop of their own, which the compiler vectorises.
BinnedRanks::BinnedRanks(const Numbers& draws, double centre, double spread, std::vector<std::uint16_t>& keys)
    : draws_(draws), centre_(centre), inverse_spread_(1 / spread), keys_(keys), starts_(2 * kSideBins + 1) {
  keys.resize(draws.size());
  std::ranges::transform(draws, keys.begin(), [this](double draw) { return key_of(draw); });
  for (const std::uint16_t key : keys) ++starts_[1 + key];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  for (Index key = 0; key + 1 < std::ssize(starts_); ++key) {
    if (count_in(key) > 0) occupied_.push_back({key, middle_of(key)});
  }
}

Numbers BinnedRanks::values_at(const Indices& ranks) {
  const auto key_at = [&](Index rank) { return std::ranges::upper_bound(starts_, rank) - starts_.begin() - 1; };
  std::vector<std::uint8_t> wanted(starts_.size());
  for (const Index rank : ranks) wanted[key_at(rank)] = 1;
  examined_ =
      where(std::ssize(keys_), [flags = wanted.data(), keys = keys_.data()](Index i) { return flags[keys[i]] != 0; });
  Numbers found = numbers_of(as_vector(draws_)(examined_)), values;
  kernels::sort_keys(found);
  for (const Index rank : ranks) {
    const Index key = key_at(rank);
    const auto first = std::ranges::partition_point(found, [&](double draw) { return key_of(draw) < key; });
    values.push_back(first[rank - starts_[key]]);
  }
  return values;
}

void BinnedRanks::mark_above(double cut, std::span<float> out) const {
  std::ranges::transform(keys_, out.begin(),
                         [edge = key_of(cut)](std::uint16_t key) { return key > edge ? 1.0F : 0.0F; });
  for (const Index i : examined_) out[i] = draws_[i] > cut ? 1 : 0;
}

void BinnedRanks::score_ranks(std::span<float> out) const { score(occupied_, out); }

void BinnedRanks::score_folded_ranks(double median, std::span<float> out) const {
  const double middle = middle_of(key_of(median));
  std::vector<Bin> bins = occupied_;
  const auto above = std::ranges::lower_bound(bins, middle, {}, &Bin::value);
  for (Bin& bin : bins) bin.value = std::abs(bin.value - middle);
  std::reverse(bins.begin(), above);
  std::ranges::inplace_merge(bins, above, {}, &Bin::value);
  score(bins, out);
}

void BinnedRanks::score(const std::vector<Bin>& ascending, std::span<float> out) const {
  Terms ranks(ascending.size());
  for (Index first = 0, last = 0, before = 0; first < ranks.size(); first = last) {
    Index tied = 0;
    for (; last < ranks.size() && ascending[last].value == ascending[first].value; ++last)
      tied += count_in(ascending[last].key);
    std::fill(&ranks[first], ranks.data() + last, static_cast<double>(2 * before + tied - 1) / 2);
    before += tied;
  }
  const Terms scores = blom_scores(ranks, std::ssize(draws_));
  std::vector<float> by_key(starts_.size());
  for (Index k = 0; k < scores.size(); ++k) by_key[ascending[k].key] = static_cast<float>(scores[k]);
  std::ranges::transform(keys_, out.begin(), [&](std::uint16_t key) { return by_key[key]; });
}

}  // namespace lariat

#include "results/binned_ranks.hpp"

#include <bit>

#include "cpu/cpu_device.hpp"

namespace lariat {
namespace {

constexpr std::int32_t kSideBins = 32 * 512;

// A float's exponent and first 9 bits, from 2^-16 to 2^16.
std::uint16_t bin_of(float gap, bool folded) {
  const auto bits = std::bit_cast<std::int32_t>(gap);
  const std::int32_t size = std::clamp(((bits & 0x7FFFFFFF) >> 14) - (127 - 16) * 512, 0, kSideBins - 1);
  return static_cast<std::uint16_t>(kSideBins + (folded ? size : size ^ (bits >> 31)));
}

}  // namespace

BinnedRanks::BinnedRanks(const Numbers& draws, double centre, double spread, bool folded,
                         std::vector<std::uint16_t>& keys)
    : draws_(draws), keys_(keys), starts_(2 * kSideBins + 1) {
  keys.resize(draws.size());
  const double inverse = 1 / spread;
  // Adding zero makes a negative zero positive, so that equal draws share a bin.
  for (std::size_t i = 0; i < draws.size(); ++i)
    ++starts_[1 + (keys[i] = bin_of(static_cast<float>((draws[i] - centre) * inverse + 0.0), folded))];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
}

Numbers BinnedRanks::values_at(const Indices& ranks) const {
  const auto bin_at = [&](Index rank) { return std::ranges::upper_bound(starts_, rank) - starts_.begin() - 1; };
  std::vector<std::uint8_t> wanted(starts_.size());
  for (const Index rank : ranks) wanted[bin_at(rank)] = 1;
  Numbers found, values;
  for (std::size_t i = 0; i < keys_.size(); ++i) {
    if (wanted[keys_[i]] != 0) found.push_back(draws_[i]);
  }
  kernels::sort_keys(found);
  for (const Index rank : ranks) {
    const Index bin = bin_at(rank);
    Index place = rank - starts_[bin];
    for (Index earlier = 0; earlier < bin; ++earlier)
      place += wanted[earlier] * (starts_[earlier + 1] - starts_[earlier]);
    values.push_back(found[place]);
  }
  return values;
}

void BinnedRanks::score(const std::function<float(Range)>& score_of, std::span<float> out) const {
  std::vector<float> scores(starts_.size() - 1);
  for (std::size_t bin = 0; bin < scores.size(); ++bin) {
    if (starts_[bin + 1] > starts_[bin]) scores[bin] = score_of({starts_[bin], starts_[bin + 1]});
  }
  for (std::size_t i = 0; i < keys_.size(); ++i) out[i] = scores[keys_[i]];
}

}  // namespace lariat

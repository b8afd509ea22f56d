// The draws of one tie's probability, in 48 bytes.
#pragma once

#include <array>
#include <cstdint>

#include "base/index.hpp"

namespace lariat {

struct Histogram {
  static constexpr Index kBins = 24;
  /// Two histograms still add up without overflow.
  static constexpr Index kMostDraws = 30000;

  /// The probabilities between the bins. Their logits are 0.3 apart at the centre, and reach 11.
  static const std::array<double, kBins - 1>& edges();

  void operator+=(const Histogram& other);
  double quantile(double share) const;

  std::array<std::uint16_t, kBins> counts{};
};

}  // namespace lariat

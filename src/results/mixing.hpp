// R-hat and effective sample size on split chains, as Vehtari et al. (2021) define them and ArviZ computes them.
#pragma once

#include <span>

#include "base/index.hpp"

namespace lariat {

/// Views a series of order 1 as half chains. Floats are precise enough, and halve the memory and the time.
class SplitChains {
 public:
  /// `series` holds the chains in turn. Each half is centred in place.
  SplitChains(std::span<float> series, Index chains);

  /// NaN when a chain has under four draws.
  double r_hat() const;
  double ess() const;

 private:
  Numbers autocovariances_from(Index lag) const;
  Numbers all_autocovariances() const;

  std::vector<const float*> halves_;
  Index length_;
  Numbers first_autocovariances_;
  double within_ = 0, pooled_ = 0;
};

/// The R-hat that chance alone exceeds in one run in a hundred, among so many parameters. At least 1.01.
double r_hat_limit(double ess, Index chains, Index parameters);

}  // namespace lariat

// The coordinator's updates of the scales that all pairs share.
#pragma once

#include "methods/network/pairs.hpp"

namespace lariat {

/// Each scale given the paths. `sums` has FilterPath's four for each parameter.
Scales draw_scales(Context& context, const Pairs& pairs, const NetworkSettings& settings, const Scales& old,
                   const Vector& sums, Index sweep);

/// Given thousands of steps their scale is almost fixed, and given the scale so are they, so Gibbs sampling crawls.
/// This move changes the scales and stretches every path to match. A Newton step on the likelihood proposes it.
class Stretch {
 public:
  /// `sums` are SumLikelihood's for the paths as they stand.
  Stretch(Context& context, const NetworkSettings& settings, Scales scales, const Vector& sums, Index sweep);

  /// Three numbers for each parameter, as in PathMap. Empty if there is no valid proposal.
  const Vector& proposal() const { return proposal_; }
  /// `sums` are those at the proposal. With `greedy`, for early warm-up, any gain is accepted.
  bool accepts(const Vector& sums, bool greedy) const;
  Scales scales_at(const Vector& maps) const;

  static Vector identity(Index parameters) { return Eigen::Vector3d(0, 1, 1).replicate(parameters, 1); }

 private:
  struct Local {
    double log_density = -kInfinity;
    Vector mode;   // Of the free numbers, by one Newton step
    Matrix lower;  // Their information's factor

    double log_proposal(const Vector& free) const {
      return (log_determinant(lower) - (lower.transpose() * (free - mode)).squaredNorm()) / 2;
    }
  };

  Local expand(const Vector& maps, const Vector& sums) const;

  const NetworkSettings& settings_;
  Scales scales_;
  Indices free_;
  Local here_;
  Vector proposal_;
  double log_uniform_;
};

}  // namespace lariat

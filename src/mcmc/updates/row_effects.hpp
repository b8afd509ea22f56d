// One chain's predictors, in the coordinates of a row basis. What the likelihood cannot see of the small effects is
// integrated out, and a mixture's large effect is a small one plus a part from the slab.
#pragma once

#include "mcmc/algebra/row_basis.hpp"
#include "mcmc/chain.hpp"

namespace lariat {

class RowEffects {
 public:
  RowEffects(const RowBasis& basis, Chain& chain, bool redraws_leading_locals);

  /// False if rounding has spoiled the approximation or the prior's covariance. Nothing else may then be used.
  bool exists() const;

  /// Draws the prior's scale and the small effects' coordinates, and a Gaussian model's sigma.
  void move_small();

  /// Call this before `move_large`.
  void start_large();
  /// Adds, drops or moves the large parts of some columns of one output.
  void move_large(Index output, Range columns);

  // The small effects are a draw from their prior, corrected through the rows (Bhattacharya and others, 2016).
  Terms draw_from_prior();
  /// Given that draw's coordinates.
  Terms correction(const Terms& drawn) const;
  /// Given the draw, and the coefficients of its correction.
  void store(const Terms& drawn, const Terms& corrected);

 private:
  class Whitened;

  double noise() const { return square(model_.sigma(chain_.point)); }
  double variance() const { return chain_.point.prior.scale * noise(); }
  Terms large_parts();
  void redraw_leading_locals(Index output);
  Terms prior_times(const Terms& small) const;
  double log_likelihood(const Terms& all, Terms* gradient) const;

  void move_conjugate();
  Terms draw_conjugate(const Terms& response, const Terms& variances);
  void move_whitened();

  Terms scores_along_large(const Terms& small, const Terms& gradient) const;
  bool try_large(Index output, Index column, bool is_large, Evidence rough);

  const RowBasis& basis_;
  const Model& model_;
  Chain& chain_;
  Terms large_;                // Coefficients
  Terms of_small_, of_large_;  // Coordinates
  Terms rest_;                 // The eta that they leave
  Terms targets_;              // The approximation's scores where they are zero, times sigma^2
  std::vector<FloatMatrix>&
      precisions_;  // Of the small effects' coordinates at unit scale, unless that is the identity
  Terms diagonal_;  // Of those

  // While the large parts move.
  Terms absorbed_;  // The share of a move that the small effects take back
  Terms scores_;
  double likelihood_ = 0, kept_share_ = 1;
};

}  // namespace lariat

// What group terms add to a row's eta, draw by draw, and their summaries.
#pragma once

#include "base/random/generator.hpp"
#include "results/posterior_draws.hpp"

namespace lariat {

class GroupEffects {
 public:
  GroupEffects() = default;
  /// It takes the draws' effects. Throws InputError unless they fit the encoding.
  GroupEffects(const Encoding& encoding, PosteriorDraws& draws);

  /// Adds one row's to its eta under each draw. A new level's effects come from the population, and are the same for
  /// all its rows. For the typical group, only the curves are added.
  void add(const std::vector<GroupRows>& groups, Index row, Index output, RandomEffects which,
           Eigen::Ref<Eigen::RowVectorXd> etas) const;

 private:
  struct Term {
    Index first;                // Among the effects
    std::vector<Matrix> roots;  // Of a level's covariance, in each draw
  };

  Index count_ = 0;
  std::vector<Term> terms_;  // Output after output
  Matrix effects_;           // One row for each effect
};

/// The section "random_effects".
Section summarize_levels(const Encoding& encoding, const Matrix& effects, double level);
/// The section "curves": each with its straight line, on a grid, centred over the data.
Section summarize_curves(const Encoding& encoding, const PosteriorDraws& draws, double level);

}  // namespace lariat

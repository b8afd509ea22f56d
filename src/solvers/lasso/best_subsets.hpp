// The best subset of each size.
#pragma once

#include "solvers/losses/loss.hpp"

namespace lariat {

inline constexpr Index kMostForExactSubsets = 40;

struct BestSubsets {
  std::vector<Indices> members;  ///< By size, from 0
  Numbers losses;
  bool exact = false;
};

/// By branch and bound for up to kMostForExactSubsets columns if `largest` takes them all, or else by a search.
/// The Gram matrix has a unit diagonal, or less where other columns have been projected out.
BestSubsets find_best_subsets(Quadratic quadratic, Index largest);

}  // namespace lariat

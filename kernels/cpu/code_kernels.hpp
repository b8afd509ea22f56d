// The products with genotypes, a slab at a time in SIMD. They give the very numbers that the operations of
// ops/genotypes.hpp do.
#pragma once

#include "ops/genotypes.hpp"

namespace lariat::kernels {

struct CodeKernels {
  const char* name;
  void (*move)(const CodeSlab& codes, bool has_missing, const CodeMove& move, MoveSlab& moves);
  void (*round_scores)(const ScoreSlab& scores, const MoveSlab& moves, Digits& digits);
  void (*round_columns)(const CodeSlab& codes, const CodedColumns& columns, const float* weights, Digits& digits);
  /// Adds to the sums of at least the variants from `first` up to `last`.
  void (*sum)(const CodeSlab& codes, bool has_missing, const Digits& digits, Index first, Index last, CodeSums& sums);
};

/// The best that this processor runs among those with vectors of at most `max_lanes` doubles. Null if it has none.
const CodeKernels* code_kernels(Index max_lanes);

}  // namespace lariat::kernels

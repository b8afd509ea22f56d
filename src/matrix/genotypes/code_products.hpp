// The integer products of one rank's rows of genotypes, by its threads or by a device. Both give the same numbers.
#pragma once

#include <memory>
#include "base/algebra/matrix.hpp"
#include "cpu/code_kernels.hpp"
#include "runtime/team.hpp"

namespace lariat {

/// It counts as zero in the rank's other slabs.
struct CodeBlock {
  Range places;
  std::vector<kernels::CodeSlab> slabs;
  bool has_missing = false;

  const kernels::CodeSlab& slab(Index place) const { return slabs[place - places.first]; }
};

/// It keeps the scores and the moves of some sets of chains, which are numbered from 0. For one thread.
class CodeProducts {
 public:
  virtual ~CodeProducts() = default;

  /// Clears the set's moves. Without `scores` it can then have no sums.
  virtual void start(Index set, std::vector<kernels::ScoreSlab> scores) = 0;
  virtual void move(Index set, Index block, const kernels::CodeMove& move) = 0;
  /// With the scores as they stand, for at least these `variants` of the block.
  virtual kernels::CodeSums sums(Index set, Index block, Range variants) = 0;
  virtual std::vector<kernels::MoveSlab> moves(Index set) = 0;

  /// A weight for each row of the slabs, for the next function.
  virtual void weigh(std::vector<float> weights) = 0;
  /// With each of these weighted columns, for at least the variants from its own first one up to `last`.
  virtual std::vector<kernels::CodeSums> sums(Index block, std::span<const kernels::CodedColumns> columns,
                                              Index last) = 0;
};

// The blocks must outlive these, and the first must have every slab. A rank without rows needs no `kernels`, and must
// not use a device.
std::unique_ptr<CodeProducts> threaded_products(Team& team, const kernels::CodeKernels* kernels,
                                                std::span<const CodeBlock> blocks);
std::unique_ptr<CodeProducts> device_products(kernels::Device& device, std::span<const CodeBlock> blocks);

}  // namespace lariat

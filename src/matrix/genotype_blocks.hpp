// Genotypes at two bits each, with their rows sharded over the team's ranks and threads.
#pragma once

#include "matrix/column_blocks.hpp"
#include "runtime/context.hpp"

namespace lariat {

/// Entry (i, j) is (count - centres[j]) / scales[j], where a missing count is fillings[j].
struct GenotypeScaling {
  Vector fillings, centres, scales;
};

/// Writes these rows of a column in PLINK's codes, four to a byte.
using PackColumn = std::function<void(Index column, Range rows, std::uint8_t* out)>;

/// Each rank packs only its own rows. The products have the same bits on any ranks and threads.
std::unique_ptr<ColumnBlocks> genotype_blocks(Context& context, Index rows, GenotypeScaling scaling,
                                              const PackColumn& pack);

}  // namespace lariat

// Genotypes at two bits each, with their rows sharded over the team's ranks and threads.
#pragma once

#include "matrix/column_blocks.hpp"
#include "matrix/genotypes/rounding.hpp"
#include "runtime/context.hpp"

namespace lariat {

/// Writes these rows of a column in PLINK's codes, four to a byte.
using PackColumn = std::function<void(Index column, std::uint8_t* out)>;

/// The rows outside which some columns are zero. The first column must have them all.
using RowsOfColumns = std::function<Range(Range columns)>;

/// Each rank packs only its own rows, by what `packer_of` gives for them. The products have the same bits on any ranks,
/// threads and GPUs.
std::unique_ptr<ColumnBlocks> genotype_blocks(Context& context, Index rows, GenotypeScaling scaling,
                                              const RowsOfColumns& rows_of,
                                              const std::function<PackColumn(Range rows)>& packer_of);

}  // namespace lariat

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
/// The same on each worker's GPU, where the products agree up to rounding. That function calls this one.
std::unique_ptr<ColumnBlocks> device_genotype_blocks(Context& context, Index rows, const GenotypeScaling& scaling,
                                                     const PackColumn& pack);

/// Values so rounded add exactly, and so in any order.
inline double on_exact_grid(double value) { return value + 0x1.8p32 - 0x1.8p32; }
/// Gives every rank the columns of `values` that are the others' own.
void share_own_rows(Team& team, Range own, Matrix& values);

}  // namespace lariat

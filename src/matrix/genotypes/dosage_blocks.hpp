// Dosages at a byte each. A byte is four digits of two bits, so each variant is the sum of four columns of genotypes.
#pragma once

#include "matrix/genotypes/genotype_blocks.hpp"

namespace lariat {

/// Gives some rows of a column, from 0 to 2 and with any gaps filled.
using ReadDosages = std::function<Vector(Index column)>;

/// As `genotype_blocks`.
std::unique_ptr<ColumnBlocks> dosage_blocks(Context& context, Index rows, const GenotypeScaling& scaling,
                                            const RowsOfColumns& rows_of,
                                            const std::function<ReadDosages(Range rows)>& reader_of);

}  // namespace lariat

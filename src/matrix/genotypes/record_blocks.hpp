// Several records of one individual, whose genotypes are held and multiplied once.
#pragma once

#include "matrix/column_blocks.hpp"

namespace lariat {

/// Row i repeats row `individual_of[i]` of the `individuals`. Every rank gets all the rows of each product.
std::unique_ptr<ColumnBlocks> record_blocks(std::unique_ptr<ColumnBlocks> individuals, Indices individual_of);

}  // namespace lariat

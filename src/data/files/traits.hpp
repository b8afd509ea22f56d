// The table of traits beside genotypes, which follows PLINK's rules for a phenotype file where they differ from ours.
#pragma once

#include <functional>

#include "data/origin.hpp"
#include "data/types/raw_column.hpp"

namespace lariat {

/// Adds the columns of the table that `read` gives, whose rows are matched by their IDs.
Table with_traits(Table genotypes, ReadPlan plan, const std::function<Table(const ReadPlan&)>& read);

/// The columns FID and IID, or IID alone, or else the first `count` that have names.
Indices identity_columns(const Names& names, Index count);

/// Automatic, unless the plan is for traits and the first row holds an individual's ID or the name IID.
Header header_of_traits(const Names& first_row, const ReadPlan& plan);

/// -9 and NONE.
void blank_plink_gaps(RawColumn& column);

}  // namespace lariat

// A column of text as levels.
#pragma once

#include "data/types/raw_column.hpp"

namespace lariat {

enum class Merging { spellings_and_case, spellings, ascii_case, none };

/// Sorted levels, each under the first of its plain spellings. What was merged, or looks as if it should be, adds a
/// warning.
Column as_levels(const RawColumn& raw, Merging merging, Names& warnings);

/// The short levels that differ from another only in case, in quotes.
Names case_twins(const Names& levels);

/// The declared spellings in their order, each as the level that `as_levels` made of it, if any.
Names declared_levels_of(const RawColumn& raw, const Column& column);

}  // namespace lariat

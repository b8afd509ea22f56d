// Deciding whether a column holds numbers, dates or categories. docs/tables.md has the rules.
#pragma once

#include "data/origin.hpp"
#include "data/types/raw_column.hpp"

namespace lariat {

struct TypingContext {
  const std::string& source;
  const TableOrigin& origin;
  const ReadPlan& plan;
};

/// Whatever is wrong with the column becomes its fault. `is_declared` when the user asked for a category.
Column give_type(RawColumn raw, bool is_declared, const TypingContext& context);

}  // namespace lariat

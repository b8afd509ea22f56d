// A delimited file, read in one pass.
#pragma once

#include "data/origin.hpp"
#include "data/text/text_source.hpp"

namespace lariat {

/// How a file was written, as its first lines tell.
struct TextLayout {
  Names names;
  char separator = ',';
  Decimal decimal = Decimal::automatic;
  Index first_line = 0;  ///< Of the data
};

Table read_text_table(TextSource& source, const ReadPlan& plan, TextLayout* found = nullptr);
/// A later piece of such a file, from its `first_line` on.
Table read_text_piece(TextSource& source, const ReadPlan& plan, const TextLayout& layout);

char find_separator(TextSource& source, const ReadPlan& plan);

/// Whether a quoted cell is open at the end of this line, given whether one was at its start.
bool is_quoted_after(std::string_view line, bool before, char separator);

}  // namespace lariat

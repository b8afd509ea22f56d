// Rows of cells, as text files and workbooks give them, gathered into columns.
#pragma once

#include "data/text/heading.hpp"
#include "data/types/raw_table.hpp"

namespace lariat {

/// Where a row stands in its file.
struct RowPlace {
  Index line = 0;
  Index empty_before = 0;   ///< Lines with nothing at all
  Index hollow_before = 0;  ///< Lines with separators and no values
};

class TableBuilder {
 public:
  TableBuilder(const std::string& source, const Heading& heading, const std::string& line_noun, NumberStyle style,
               const ReadPlan& plan);

  void add_row(Cells& cells, RowPlace place);
  /// `end` stands after the last row.
  Table finish(RowPlace end) &&;

 private:
  struct HeldRow {
    Row cells;
    RowPlace place;
  };

  bool could_be_footnote(const Cells& cells, RowPlace place) const;
  void append(Cells& cells, RowPlace place);
  void append_gaps(Index count, Index line);
  void watch_memory();

  RawTable table_;
  const ReadPlan& plan_;
  std::vector<HeldRow> held_;  // Footnotes, unless more data follow
  std::size_t named_width_, bytes_ = 0, next_check_ = 1 << 22;
};

}  // namespace lariat

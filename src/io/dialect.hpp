// Working out from a file's first lines how it was written.
#pragma once

#include "base/index.hpp"
#include "io/cell.hpp"

namespace lariat {

/// A line, or several when a quoted cell spans them.
struct Line {
  std::string text;
  Index number;
};

struct Dialect {
  char separator = ',';
  /// Still `automatic` when no cell settles it. A cell such as 1,234 is then ambiguous.
  Decimal decimal = Decimal::automatic;
  std::size_t first_row = 0;  ///< Among the sampled lines
  /// One per cell of a row. Empty where the header has no name.
  std::vector<std::string> names;
  std::vector<std::string> notes;
};

/// `sample` holds no blank lines or comments.
Dialect detect_dialect(const std::string& source, const std::vector<Line>& sample, const ReadSettings& settings);

bool is_blank(const Cells& cells);

}  // namespace lariat

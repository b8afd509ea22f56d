// Cutting a line into cells, and reading a cell as a number.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "lariat/table.hpp"

namespace lariat {

using Cells = std::vector<std::string_view>;

class Splitter {
 public:
  /// A space stands for any run of spaces and tabs.
  explicit Splitter(char separator) : separator_(separator) {}

  /// False when the line ends inside quotes. The cells last as long as the line, and until the next call.
  bool split(std::string_view line, Cells& cells);
  /// Whether a quoted cell is open at the end of this line, given whether one was at its start.
  bool is_quoted_after(std::string_view line, bool before);

 private:
  std::optional<std::string_view> take_quoted(std::string_view& rest);

  char separator_;
  std::string unquoted_;
};

bool is_blank(const Cells& cells);
bool is_missing(std::string_view trimmed);
/// With either decimal mark.
bool is_number(std::string_view trimmed);

/// With thousands separators, a Unicode minus or a plus sign if it has them. Infinity is a number.
std::optional<double> parse_number(std::string_view trimmed, Decimal mark);
/// 1 for true and 0 for false, in any case.
std::optional<double> parse_truth(std::string_view trimmed);

}  // namespace lariat

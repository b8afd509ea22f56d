// Working out from a text file's first lines how it was written.
#pragma once

#include "data/text/heading.hpp"

namespace lariat {

/// A space stands for any run of spaces and tabs.
char detect_separator(std::span<const std::string> lines);

std::vector<Row> split_all(std::span<const std::string> lines, char separator);

/// Automatic when no cell settles it.
Decimal detect_decimal(std::span<const Row> rows);

}  // namespace lariat

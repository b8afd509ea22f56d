// What a file may tell of the data. Every result, map and report passes through here on its way out.
#pragma once

#include "formats/result_file.hpp"

namespace lariat {

/// Without the folders in its paths, and unless it keeps the data, without single rows' values or quoted cells.
Result result_to_share(const ResultFile& contents);
std::string command_line_to_share(const ResultFile& contents);

/// Whether rows can be recovered from the record of this name.
bool holds_rows(const std::string& record, const Result& result);

inline Readers readers_of(bool keeps_data) { return keeps_data ? Readers::owner_only : Readers::as_before; }

}  // namespace lariat

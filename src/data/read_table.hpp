// A table from a file of any format, which its first bytes tell.
#pragma once

#include "base/remarks.hpp"
#include "data/origin.hpp"

namespace lariat {

Table read_any_table(const std::string& path, const ReadSettings& settings);

/// Reads the file if need be, and passes on the reader's notes. `vectors` are for a matrix in HDF5. `stored` holds a
/// model's columns, when the rows are new ones for it.
std::shared_ptr<const Table> load_table(const Data& data, Remarks remarks, const Names& vectors = {},
                                        std::map<std::string, Reading> stored = {});

}  // namespace lariat

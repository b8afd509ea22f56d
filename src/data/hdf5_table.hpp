// A matrix in an HDF5 file, named as in data.h5:/X, as a table.
#pragma once

#include "base/names.hpp"

namespace lariat {

/// The file's own path: all of `path`, unless that names a matrix within it.
std::string file_of(const std::string& path);

/// Columns take their names from the attribute "names", or else are V1 onwards. Each of `vectors` that starts with a
/// slash and is in the file joins them, under that name.
Table read_hdf5_table(const std::string& path, const Names& vectors);

}  // namespace lariat

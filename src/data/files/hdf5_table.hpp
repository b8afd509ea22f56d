// A matrix in an HDF5 file, named as in data.h5:/X, as a table. It may be dense, or sparse as AnnData stores it.
#pragma once

#include <optional>

#include "base/index.hpp"
#include "base/text/names.hpp"

namespace lariat {

/// The file's own path: all of `path`, unless that names a matrix within it.
std::string file_of(const std::string& path);
/// An .h5ad file by itself names its /X.
bool names_hdf5_matrix(const std::string& path);

/// Columns take their names from the attribute "names" or from AnnData's variables, or else are V1 onwards. Each of
/// `vectors` that is a path in the file, or one of AnnData's observations, joins them. Only a dense one takes `rows`.
Table read_hdf5_table(const std::string& path, const Names& vectors, std::optional<Range> rows = {});

/// Its rows and columns. Empty for a sparse one.
Indices dense_hdf5_shape(const std::string& path, const Names& vectors);

}  // namespace lariat

// A table from a file of any format, which its first bytes tell.
#pragma once

#include "base/text/remarks.hpp"
#include "data/origin.hpp"

namespace lariat {

Table read_any_table(const std::string& path, const ReadSettings& settings);

/// The columns that a command names. A matrix in HDF5 takes them from elsewhere in its file.
struct Wanted {
  Names columns = {};  ///< These get values of their own even in a sparse table.
  bool keeps_sparse = false;
  Names predictors = {};
  Names labels = {};  ///< Those that only group the rows

  Names all() const;
};

Wanted wanted_by(const ModelSettings& model);

/// Reads the file if need be, and passes on the reader's notes. `stored` holds a model's columns, when the rows are new
/// ones for it.
std::shared_ptr<const Table> load_table(const Data& data, Remarks remarks, const Wanted& wanted = {},
                                        std::map<std::string, Reading> stored = {});

/// Whether a file that starts so is a table in delimited text.
bool is_plain_text(const std::string& path, std::string_view start);
Table read_hdf5_rows(const std::string& path, const Names& vectors, Range rows, const ReadPlan& plan);

}  // namespace lariat

// Which columns and rows of a table a model uses.
#pragma once

#include "base/index.hpp"
#include "lariat/result.hpp"
#include "lariat/settings.hpp"
#include "lariat/table.hpp"

namespace lariat {

struct Selection {
  const Column* response = nullptr;
  const Column* weights = nullptr;
  std::vector<const Column*> predictors;
  std::vector<Index> rows;  ///< Complete, and of positive weight
};

/// Warns in `result` about the rows left out.
Selection select(const Table& table, const ModelSettings& settings, Result& result);

/// A checksum of the names and values in the columns used.
std::string hash_of(const Selection& selection);
std::string hash_of(const std::vector<const Column*>& columns);
std::string hash_of(const Table& table);

/// Reads the file if need be, and passes on the reader's notes. `vectors` are for a matrix in HDF5.
std::shared_ptr<const Table> load_table(const Data& data, Result& result, const std::vector<std::string>& vectors = {});

}  // namespace lariat

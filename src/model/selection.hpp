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

}  // namespace lariat

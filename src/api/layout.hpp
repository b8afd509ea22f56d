// Whether a regression's rows go to rank 0 or stay with the ranks that read them, and reading them in the second case.
#pragma once

#include "api/run.hpp"
#include "model/regression.hpp"

namespace lariat {

/// What a command asks of the rows.
struct RowNeeds {
  std::string all_rows = {};  ///< What needs them all on one rank, if anything does
  Index folds = 1;
  bool takes_any_model = false;  ///< Or else only one matrix of predictors, in a family with a kernel
  /// Sharded rows go to the ranks' GPUs if so many draws will be weighed on them, and that pays.
  std::optional<DrawSettings> weighed_draws = {};
  bool counts_rows = true;  ///< Or else its result is the same for any multiple of the weights
};

RowNeeds needs_of(const PenaltySettings& penalty);
RowNeeds needs_of(const SampleSettings& settings);

/// For rank 0. Throws InputError for data that no layout lets fit in memory. The number of ranks plays no part in the
/// choice, so that it cannot change a result.
bool chooses_shards(Run& run, const Data& data, const ModelSettings& model, const RowNeeds& needs);

/// Collective.
void read_shards(Run& run, const Data& data, const ModelSettings& model, const RowNeeds& needs, Regression& regression);

}  // namespace lariat

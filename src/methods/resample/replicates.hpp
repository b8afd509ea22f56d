// Independent replicates, spread over the team and gathered into a table of draws.
#pragma once

#include "base/matrix.hpp"
#include "runtime/run.hpp"
#include "results/draw_table.hpp"

namespace lariat {

struct Replicator {
  Layout layout;
  Index block_size = 1;
  /// Makes these replicates, one row each, over rows of zeros. NaN in a row's first value marks a failure.
  std::function<void(Range replicates, int thread, Eigen::Map<Matrix>& rows)> make;
  std::string why_failed;
};

/// Collective; rank 0 gets the draws. Failed replicates are counted, reported and replaced by later ones.
std::shared_ptr<DrawTable> draw_replicates(Run& run, const Replicator& replicator, Index count, Index chains,
                                           const std::string& near);

/// The weighted bootstrap's weights on the penalty's terms.
Vector prior_weights(Run& run, PriorWeight rule, Index replicate, Index terms);

/// Says that the weighted bootstrap's draws are approximate.
void report_weighted_bootstrap(Run& run, PriorWeight rule);

}  // namespace lariat

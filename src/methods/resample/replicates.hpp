// Independent replicates, spread over the team and gathered into a table of draws.
#pragma once

#include "base/algebra/matrix.hpp"
#include "results/draw_table.hpp"
#include "runtime/checkpoint.hpp"
#include "runtime/context.hpp"

namespace lariat {

struct Replicator {
  Layout layout;
  Index block_size = 1;
  /// Makes these replicates, one row each, over rows of zeros. NaN in a row's first value marks a failure.
  std::function<void(Range replicates, int thread, Eigen::Map<Matrix>& rows)> make;
  std::string why_failed;
};

struct Replicates {
  std::shared_ptr<DrawTable> table;
  Index failed = 0;
  std::string why_failed;
};

/// Collective; rank 0 gets the draws. Failed replicates are counted, and replaced by later ones.
Replicates draw_replicates(Context& context, Checkpoint& checkpoint, const Replicator& replicator, Index count,
                           Index chains, const std::string& near);

/// The weighted bootstrap's weights on the penalty's terms.
Vector prior_weights(Context& context, PriorWeight rule, Index replicate, Index terms);

}  // namespace lariat

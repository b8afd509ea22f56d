// Independent pieces of work, spread over the team in rounds, between which a checkpoint can be saved.
#pragma once

#include "runtime/checkpoint.hpp"
#include "runtime/context.hpp"

namespace lariat {

struct Pieces {
  std::string stage;  ///< Names the work in the progress bar and in a checkpoint
  Team::BlockTask make;
  /// Gets each piece's values on rank 0, in order.
  std::function<void(Numbers& values)> take;
  /// On rank 0: how many more pieces are wanted, given the number of the next one.
  std::function<Index(Index next)> wanted;
  bool counts_afresh = false;  ///< Whether a resumed run numbers its pieces from 0 again
};

/// Collective. The caller keeps in the checkpoint whatever `take` builds.
void work_in_order(Context& context, Checkpoint& checkpoint, const Pieces& pieces);

/// The values of pieces 0 to `count` - 1, one after another, on rank 0.
Numbers collect(Context& context, Checkpoint& checkpoint, const std::string& stage, Index count,
                const Team::BlockTask& make);

}  // namespace lariat

#pragma once

#include "model/shared_rows.hpp"

namespace lariat {

/// A regression's data, on rank 0, and their encoding, on every rank.
struct Regression {
  std::shared_ptr<const Design> design;
  Encoding encoding;
  bool is_sharded = false;
  /// On every rank, where sharded rows are more than their moments.
  std::shared_ptr<SharedRows> shared_rows;
  /// Collective. Reads sharded rows once more, and gives rank 0 what `visit` made of each piece, in order. Empty if
  /// they cannot be read twice.
  std::function<void(const std::function<Numbers(const EncodedPiece&)>& visit,
                     const std::function<void(const Numbers&)>& take)>
      read_again = {};
  /// How many completed tables there are, of which the design has the first. 0 if nothing was imputed.
  Index imputations = 0;
};

/// Runs `body` on every rank, or where the others must answer for their rows, on rank 0 as a team of one.
inline void lead(const Regression& regression, const std::function<void()>& body) {
  regression.shared_rows ? regression.shared_rows->lead(body) : body();
}

}  // namespace lariat

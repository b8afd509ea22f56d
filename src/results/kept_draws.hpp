#pragma once

#include "results/draw_table.hpp"
#include "runtime/checkpoint.hpp"

namespace lariat {

/// Lets a checkpoint keep the draws that rank 0 has so far.
inline Checkpoint::Blocks pages_of(DrawTable& table) {
  return {[&table] { return table.pages(); }, false, [&table](Index page) { return table.page(page); },
          [&table](Index /*page*/, const Numbers& rows) { table.append_rows(rows); }};
}

}  // namespace lariat

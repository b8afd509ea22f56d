// Some of a posterior's draws in memory, each with its group effects.
#pragma once

#include "results/draw_table.hpp"

namespace lariat {

/// Chain after chain, in the data's units. Where there are many effects, only each `step`th draw of a chain has them.
struct GroupDraws {
  Matrix values;
  Index step = 1;
};

void describe(Fields& fields, GroupDraws& draws);

/// Empty if a result with these records has none.
GroupDraws group_draws_in(const std::map<std::string, Record>& records);

struct PosteriorDraws {
  Layout layout;
  Matrix values;        ///< The parameters
  Matrix effects = {};  ///< For each output that has them, every group term's
};

void describe(Fields& fields, PosteriorDraws& draws);

/// Every `step`th draw of each chain, chain after chain.
Matrix matrix_of(const DrawTable& table, Index step = 1);

/// At most so many, evenly spaced.
PosteriorDraws some_draws(const DrawTable& table, const GroupDraws& groups, Index most);

}  // namespace lariat

// The level of each category against which its other levels are measured.
#pragma once

#include "data/encoding/selection.hpp"

namespace lariat {

/// Sorted, and no more than `most` of them.
Numbers distinct_values(const Column& column, const Indices& rows, std::size_t most);

/// Fills in the selection's baselines.
void choose_baselines(const Table& table, const ModelSettings& settings, Selection& chosen);

/// The levels of this category that get an indicator.
Numbers indicated_levels(const Selection& chosen, const Column& column);

}  // namespace lariat

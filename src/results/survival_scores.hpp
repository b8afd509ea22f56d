// How well a survival model predicts rows that have their times and events.
#pragma once

#include "results/survival.hpp"

namespace lariat {

/// The concordance, Brier's score at these times, and the calibration. `y` has the times and events of the `chosen`
/// rows.
Values score_survival(const RowHazards& hazards, const Indices& chosen, const Response& y, const Terms& risks,
                      const Numbers& times);

}  // namespace lariat

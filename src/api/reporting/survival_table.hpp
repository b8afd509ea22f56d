// What a survival model adds to the section "predictions".
#pragma once

#include "api/run.hpp"
#include "results/survival.hpp"

namespace lariat {

/// Adds each row's chance of lasting beyond these times, and scores the rows that have a time and an event. The
/// predictor has the draws that go with the hazard's.
void report_survival(Run& run, const Predictor& predictor, const StoredHazard& stored, const ModelRows& rows,
                     const Numbers& events, const Numbers& times);

}  // namespace lariat

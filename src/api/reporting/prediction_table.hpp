// The section "predictions", and its scores where the rows hold the response.
#pragma once

#include "api/run.hpp"
#include "results/model_check.hpp"
#include "results/predictor.hpp"

namespace lariat {

/// Adds the section, and sets the diagnostics.
void report_predictions(Run& run, const NewRows& rows, const Encoding& encoding,
                        const std::vector<Prediction>& predictions);

/// Adds each row's chance of lasting beyond these times to that section.
void add_survival(Section& section, const NewRows& rows, const Baseline& baseline, const Numbers& times);

}  // namespace lariat

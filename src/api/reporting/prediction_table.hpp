// The section "predictions", and its scores where the rows hold the response.
#pragma once

#include "api/run.hpp"

#include "results/predictor.hpp"

namespace lariat {

/// Adds the section, and unless it is of survival, sets the diagnostics. Returns the responses, or their classes.
Numbers report_predictions(Run& run, const NewRows& rows, const Encoding& encoding,
                           const std::vector<Prediction>& predictions);

/// The same section for candidates of whom only the genotypes are known.
void report_genetic_values(Run& run, const Predictor& predictor, const NewRows& rows);

}  // namespace lariat

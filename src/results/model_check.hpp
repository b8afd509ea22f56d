// How a fit's predictions for its own rows compare with what was seen.
#pragma once

#include "lariat/result.hpp"
#include "model/likelihood.hpp"
#include "results/baseline.hpp"

namespace lariat {

// The etas are in the data's units, with their offsets.

/// The section "predictive_check": for rows in bins by their prediction, the mean and sd that were predicted and seen.
Section predictive_check(const Likelihood& likelihood, const Response& y, const Terms& eta,
                         const std::vector<std::string>& classes);

/// The section "survival": for each third of the rows by risk, the predicted curve and Kaplan and Meier's.
Section survival_check(const Response& y, const Terms& risks, const std::function<Terms(double)>& survival_at);

}  // namespace lariat

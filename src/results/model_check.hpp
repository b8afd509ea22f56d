// How a fit's predictions for its own rows compare with what was seen.
#pragma once

#include "lariat/result.hpp"
#include "model/likelihood.hpp"

namespace lariat {

// The etas are in the data's units, with their offsets.

/// The section "predictive_check": for rows in bins by their prediction, the mean and sd that were predicted and seen.
Section predictive_check(const Likelihood& likelihood, const Response& y, const Terms& eta,
                         const std::vector<std::string>& classes);

/// Breslow's cumulative hazard where eta is 0, at each time of an event. In order of stratum and time.
struct Baseline {
  Numbers strata, times, hazards;

  Baseline() = default;
  /// With a generator, each count of events is replaced by a gamma variate with that mean.
  Baseline(const Response& y, const Terms& eta, Generator* random = nullptr);
  double at(double stratum, double time) const;
};

void describe(Fields& fields, Baseline& baseline);

/// The section "survival": for each third of the rows by risk, the predicted curve and Kaplan and Meier's.
Section survival_check(const Response& y, const Terms& eta, const Baseline& baseline);

}  // namespace lariat

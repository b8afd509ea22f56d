// What is said of a regression once its parameters are known.
#pragma once

#include "formats/result_file.hpp"
#include "results/baseline.hpp"
#include "results/checks/check.hpp"

namespace lariat {

/// At the result's means or estimates, without offsets or group terms. Empty if the rows are sharded.
Terms fitted_scores(const Result& result, const Design& design);
/// At the same values. Nothing if those are not finite, or the rows are sharded.
std::optional<FittedRows> fitted_rows(const Result& result, const Design& design, const ResultFile& contents);

/// Where being missing predicts the response, puts an encoding that says so in the records.
void add_gap_effects(Result& result, const Design& design, ResultFile& contents);

/// Checks the fit against its own rows. A Cox model's baseline goes into the records.
void review_fit(Result& result, const Design& design, ResultFile& contents, bool keeps_data);

inline EventTimes event_times_for(bool keeps_data) { return keeps_data ? EventTimes::exact : EventTimes::pooled; }

/// Gives each coefficient its odds, rate or hazard ratio, as it is shown, if the family has one.
void add_ratios(Result& result);

}  // namespace lariat

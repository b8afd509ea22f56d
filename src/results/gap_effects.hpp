// Being missing can itself predict the response, as when children have no income. The imputations and the coefficients
// are right without that, but a prediction for a row with a gap is better with it.
#pragma once

#include "data/encoding/new_rows.hpp"
#include "results/checks/check.hpp"

namespace lariat {

/// Sets the encoding's `gap_levels` and `gap_slopes`, where the training rows show them clearly. `slopes` are the
/// fit's. Returns those columns.
Names learn_gap_effects(const FittedRows& fit, const Vector& slopes, Encoding& encoding);

/// What they add to the eta of a row whose gaps hold their guesses.
double gap_effect(const Encoding& encoding, const RowFacts& facts, const double* row);

}  // namespace lariat

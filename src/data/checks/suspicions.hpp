// Warnings about data that look wrong. None of them changes the data. docs/tables.md has the thresholds.
#pragma once

#include "data/encoding/selection.hpp"

namespace lariat {

/// Codes such as -999, and single values that decide the fit.
void check_cells(const Table& table, const Selection& chosen, Remarks remarks);

/// Class codes or counts, where the response was taken to be Gaussian.
void check_gaussian_response(const Selection& chosen, Remarks remarks);

/// Groups of nearly identical rows.
void check_twins(const Table& table, const Selection& chosen, Remarks remarks);

/// A row that the fit misses by far more than all the others. There is a residual for each chosen row.
void check_residuals(const Table& table, const Selection& chosen, const Numbers& residuals, Remarks remarks);

}  // namespace lariat

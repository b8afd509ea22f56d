// Warnings about data that look wrong. None of them changes the data. docs/tables.md has the thresholds.
#pragma once

#include "data/selection.hpp"

namespace lariat {

/// Codes such as -999, and single values that decide the fit.
void check_cells(const Table& table, const Selection& chosen, Result& result);

/// Class codes or counts, where the response was taken to be Gaussian.
void check_gaussian_response(const Selection& chosen, Result& result);

/// Groups of nearly identical rows.
void check_twins(const Table& table, const Selection& chosen, Result& result);

/// A row that the fit misses by far more than all the others. There is a residual for each chosen row.
void check_residuals(const Table& table, const Selection& chosen, const Numbers& residuals, Result& result);

}  // namespace lariat

// Warnings about data that look wrong. None of them changes the data. docs/tables.md has the thresholds.
#pragma once

#include "data/encoding/selection.hpp"

namespace lariat {

/// Single values that decide the fit. Throws InputError for one that may be a code, such as 999.
void check_cells(const Table& table, const Selection& chosen, Remarks remarks);

/// Class codes or counts, where the response was taken to be Gaussian.
void check_gaussian_response(const Selection& chosen, Remarks remarks);

/// Groups of nearly identical rows.
void check_twins(const Table& table, const Selection& chosen, Remarks remarks);

/// A row that the fit misses by far more than all the others. There is a residual for each chosen row.
void check_residuals(const Table& table, const Selection& chosen, const Numbers& residuals, Remarks remarks);

/// Takes back the warning of `check_twins`, once a grouping has explained them.
void forget_twins(Remarks remarks);

}  // namespace lariat

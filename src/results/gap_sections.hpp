// What a result tells of the gaps that were imputed. It holds counts and shares, and never a value from the table.
#pragma once

#include "lariat/result.hpp"
#include "model/design.hpp"

namespace lariat {

/// The section "gap_patterns": the commonest sets of columns that are missing together.
Section gap_patterns(const Design& design);
/// The section "imputed_values": for the columns with most gaps, the shares of their observed and of their imputed
/// values at each level, or in bins of half an sd.
Section imputed_values(const Design& design);

}  // namespace lariat

// What a transport's diagnostics mean, in words.
#pragma once

#include "methods/transport/correction.hpp"

namespace lariat {

/// Why the pilot's weights rule the map out, or nothing.
std::string objection_to(const Transport& transport);
/// The same for the weights that drawing met. For rank 0.
std::string objection_to(const Transport& transport, const CorrectionReport& correction);

/// Puts the fit's and the correction's facts, diagnostics and warnings into the run's result. For rank 0.
void report_transport(Run& run, const Transport& transport, const CorrectionReport& correction);

}  // namespace lariat

// What a transport's diagnostics mean, in words.
#pragma once

#include "api/run.hpp"
#include "methods/transport/verdict.hpp"

namespace lariat {

/// Puts the fit's and the correction's facts, diagnostics and warnings into the run's result. For rank 0.
void report_transport(Run& run, const Transport& transport, const CorrectionReport& correction);

}  // namespace lariat

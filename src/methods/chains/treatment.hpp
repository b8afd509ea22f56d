// Shrinking a treatment's confounders hands it their effect. One more flat column prevents that: the treatment's own
// fitted values, from its regression on the other predictors (Hahn, Carvalho, Puelz and He, 2018).
#pragma once

#include "methods/chains/problem.hpp"

namespace lariat {

/// Adds such a column for each of the encoding's treatments. Returns the share of each one's variance that its fitted
/// values explain. Collective. Its runs are short, so a run that resumes makes them again.
Numbers add_treatment_proxies(Context& context, ChainProblem& problem);

}  // namespace lariat

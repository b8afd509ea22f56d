// Every prior that is in force.
#pragma once

#include "api/run.hpp"
#include "data/encoding/encoding.hpp"

namespace lariat {

/// Adds the section "priors", and the facts that go with it. The facts must already hold the shrinkage prior.
void report_priors(Run& run, const Encoding& encoding, double random_scale);

}  // namespace lariat

// What cross-validation scores. Less is better, so an AUC or a concordance is taken from 1.
#pragma once

#include "data/encoding/encoding.hpp"
#include "model/likelihood.hpp"

namespace lariat {

/// Throws InputError unless the measure suits the family.
void require_measure(Measure measure, const Encoding& encoding);

/// The weighted mean over these rows, in the data's units. The etas are scaled, as `y` is, and have no offset.
double mean_error(Measure measure, const Encoding& encoding, const Response& y, const Terms& scores);

}  // namespace lariat

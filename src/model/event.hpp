// Which of a response's two values is the event.
#pragma once

#include "base/text/remarks.hpp"
#include "data/origin.hpp"
#include "lariat/settings.hpp"

namespace lariat {

/// One of the two sorted `values`: the one that `event` names, or else the one that their meaning or order implies.
/// Throws InputError where a survival model would have to guess.
double choose_event(const Column& column, const Numbers& values, const std::string& event, Family family,
                    Remarks remarks);

/// Throws InputError for a status column with a name such as CNSR, whose 1 may mark the rows without an event.
void refuse_censoring_name(const Column& column);

}  // namespace lariat

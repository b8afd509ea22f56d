// A delimited file, read in one pass.
#pragma once

#include "io/origin.hpp"
#include "io/text_source.hpp"

namespace lariat {

Table read_text_table(TextSource& source, const ReadPlan& plan);

}  // namespace lariat

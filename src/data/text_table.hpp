// A delimited file, read in one pass.
#pragma once

#include "data/origin.hpp"
#include "data/text_source.hpp"

namespace lariat {

Table read_text_table(TextSource& source, const ReadPlan& plan);

}  // namespace lariat

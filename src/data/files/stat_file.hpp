// SPSS (.sav), Stata (.dta) and SAS (.sas7bdat, .xpt) files as tables.
#pragma once

#include "data/origin.hpp"

namespace lariat {

bool is_stat_file(std::string_view start);

/// SAS keeps its value labels in a catalogue, which is looked for beside the file of this `name`.
Table read_stat_file(const std::string& name, std::string_view bytes, const ReadPlan& plan);

}  // namespace lariat

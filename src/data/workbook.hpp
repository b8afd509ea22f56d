// A sheet of an .xlsx workbook as a table.
#pragma once

#include "data/origin.hpp"
#include "data/zip_archive.hpp"

namespace lariat {

Table read_workbook(const std::string& name, std::string_view bytes, const ReadPlan& plan);

}  // namespace lariat

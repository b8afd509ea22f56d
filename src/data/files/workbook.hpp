// A sheet of an .xlsx workbook as a table.
#pragma once

#include "data/files/zip_archive.hpp"
#include "data/origin.hpp"

namespace lariat {

Table read_workbook(const std::string& name, std::string_view bytes, const ReadPlan& plan);

}  // namespace lariat

// Brings the records of an earlier format up to the present one. Only this folder knows of earlier releases.
#pragma once

#include "base/record.hpp"

namespace lariat {

/// `read` gives any record of the file, or an empty one.
void upgrade(std::map<std::string, Record>& records, int format, const std::function<Record(const std::string&)>& read);

/// For a record of format 1 that may hold a map's exact likelihood.
void upgrade_map(Record& map);

}  // namespace lariat

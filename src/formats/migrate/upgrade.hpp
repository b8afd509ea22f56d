// Brings the records of an earlier format up to the present one.
#pragma once

#include <functional>

#include "base/record.hpp"

namespace lariat {

/// `read` gives any record of the file, or an empty one.
void upgrade(std::map<std::string, Record>& records, int format, const std::function<Record(const std::string&)>& read);

}  // namespace lariat
